import { CloveError } from '../base/errors';
import { parseBridge } from '../sam/bridge-address';
import { formatBridge } from '../sam/config';

const I2PD_PORT = 7650;
const JAVA_CONSOLE_PORT = 7657;
const JAVA_PATH = '/jsonrpc/';

function invalid(cause: string): CloveError {
  return new CloveError(
    'invalid',
    `${cause} Write I2PControl's address as 127.0.0.1:7650 for i2pd, or http://127.0.0.1:7657/jsonrpc/ for Java I2P.`,
  );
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
    throw invalid('I2PControl speaks HTTP or HTTPS.');
  if (place.includes('@')) throw invalid('The password has a setting of its own.');
  if (!/^[\w./-]{0,100}$/.test(path)) throw invalid('That is not a path that I2PControl uses.');
  let address;
  try {
    address = parseBridge(place);
  } catch (cause) {
    throw new CloveError('invalid', invalid('That is not a host and port.').message, { cause });
  }
  const hasPort = /(^|\s|^[^:]*:|\]:)\d+$/.test(place);
  const port = hasPort ? address.port : scheme === 'http' ? JAVA_CONSOLE_PORT : I2PD_PORT;
  const onConsole = port === JAVA_CONSOLE_PORT;
  // Java I2P redirects its path when the last slash is missing.
  const isJava = /^\/jsonrpc\/?$/.test(path) || (onConsole && path.length <= 1);
  const origin = `${scheme ?? (onConsole ? 'http' : 'https')}://${formatBridge({ host: address.host, port })}`;
  return origin + (isJava ? JAVA_PATH : path || '/');
}
