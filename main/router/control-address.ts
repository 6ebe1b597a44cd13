import { CloveError, phrase } from '../base';
import type { Phrase } from '../base';
import { formatBridge, parseBridge } from '../sam';

const I2PD_PORT = 7650;
const JAVA_CONSOLE_PORT = 7657;
const JAVA_PATH = '/jsonrpc/';

function invalid(cause: Phrase, options?: ErrorOptions): CloveError {
  return new CloveError('invalid', phrase('router.controlAddress.invalid', { cause }), options);
}

/** Reads a URL, `host:port`, a host or a port, and gives a whole URL. Only Java I2P's console port implies plain HTTP. */
export function parseControlAddress(text: string): string {
  const clean = text
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .trim()
    .replace(/^(["'])(.*)\1$/, '$2');
  const [, given, place = '', path = ''] = /^(?:([a-z]+):\/\/)?([^/]*)(.*)$/is.exec(clean) ?? [];
  const scheme = given?.toLowerCase();
  if (scheme !== undefined && scheme !== 'http' && scheme !== 'https')
    throw invalid(phrase('router.controlAddress.scheme'));
  if (place.includes('@')) throw invalid(phrase('router.controlAddress.hasPassword'));
  if (!/^[\w./-]{0,100}$/.test(path)) throw invalid(phrase('router.controlAddress.badPath'));
  let address;
  try {
    address = parseBridge(place);
  } catch (cause) {
    throw invalid(phrase('router.controlAddress.badHost'), { cause });
  }
  const hasPort = /(^|\s|^[^:]*:|\]:)\d+$/.test(place);
  const port = hasPort ? address.port : scheme === 'http' ? JAVA_CONSOLE_PORT : I2PD_PORT;
  const onConsole = port === JAVA_CONSOLE_PORT;
  // Java I2P redirects its path when the last slash is missing.
  const isJava = /^\/jsonrpc\/?$/.test(path) || (onConsole && path.length <= 1);
  const origin = `${scheme ?? (onConsole ? 'http' : 'https')}://${formatBridge({ host: address.host, port })}`;
  return origin + (isJava ? JAVA_PATH : path || '/');
}
