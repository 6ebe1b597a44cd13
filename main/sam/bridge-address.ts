import { isIP, isIPv6 } from 'node:net';
import { CloveError, phrase } from '../base';
import type { Phrase } from '../base';

export interface BridgeAddress {
  host: string;
  port: number;
}

export const DEFAULT_BRIDGE: Readonly<BridgeAddress> = { host: '127.0.0.1', port: 7656 };

/** A host name has at most 253 characters. */
const MAX_TEXT_CHARS = 300;
const HOST_LABEL = /^[a-z0-9_]([a-z0-9_-]{0,61}[a-z0-9_])?$/;

function invalid(cause: Phrase): CloveError {
  return new CloveError('invalid', phrase('sam.address.invalid', { cause }));
}

/** Reads `host`, `host:port`, `[::1]:port`, `::1` or a bare port, with or without `tcp://`, quotes and spaces. */
export function parseBridge(text: string): BridgeAddress {
  if (text.length > MAX_TEXT_CHARS) throw invalid(phrase('sam.address.tooLong'));
  const clean = text
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .trim()
    .replace(/^(["'])(.*)\1$/, '$2')
    .trim()
    .toLowerCase();
  const scheme = /^([a-z][a-z0-9+]*):\/\//.exec(clean)?.[1];
  if (scheme !== undefined && scheme !== 'tcp' && scheme !== 'sam') {
    throw invalid(phrase('sam.address.scheme', { scheme }));
  }
  const rest = clean.replace(/^(tcp|sam):\/\//, '').replace(/\/$/, '');
  if (rest === '') throw invalid(phrase('sam.address.empty'));
  if (rest.includes('@')) throw invalid(phrase('sam.address.hasLogin'));
  const [host, port] = split(rest);
  return { host: parseHost(host.trim()), port: parsePort(port.trim()) };
}

function split(text: string): [host: string, port: string] {
  if (/^\d+$/.test(text)) return ['', text];
  if (isIPv6(text)) return [text, ''];
  const parts =
    /^\[([^\]]+)\]\s*(?::(.*))?$/.exec(text) ?? /^([^:\s]+)\s+(\d+)$/.exec(text) ?? /^([^:]*)(?::([^:]*))?$/.exec(text);
  if (!parts) throw invalid(phrase('sam.address.colons'));
  return [parts[1] ?? '', parts[2] ?? ''];
}

function parseHost(host: string): string {
  // People copy the router's listening address, where these two mean "every address of this machine".
  if (host === '' || host === '0.0.0.0') return DEFAULT_BRIDGE.host;
  if (host === '::') return '::1';
  if (isIP(host)) return host;
  if (/^[\d.]+$/.test(host)) throw invalid(phrase('sam.address.badIp'));
  const name = host.replace(/\.$/, '');
  if (name.endsWith('.i2p')) throw invalid(phrase('sam.address.insideI2p'));
  if (!name.split('.').every((label) => HOST_LABEL.test(label))) throw invalid(phrase('sam.address.badHost'));
  return name;
}

function parsePort(text: string): number {
  if (text === '') return DEFAULT_BRIDGE.port;
  const port = /^\d+$/.test(text) ? Number(text) : 0;
  if (port < 1 || port > 65535) throw invalid(phrase('sam.address.badPort'));
  return port;
}
