import { CloveError, phrase } from '../base';

export const LOOPBACK = '127.0.0.1';
/** In the router's folder. It is the user's file: Clove reads it at each start and never writes it. */
export const EXTRA_FILE = 'extra.conf';
/** i2pd's own sample, comments and all, has 11 KiB. */
export const MAX_EXTRA_BYTES = 256 * 1024;

/** i2pd options by their full names, as in `sam.port`. */
export type I2pdOptions = Readonly<Record<string, string | number | boolean>>;

export interface Access {
  samPort: number;
  controlPort: number;
  password: string;
}

/** What Clove needs in order to reach, watch and stop the router. */
const RESERVED = /^((sam|i2pcontrol)\..*|datadir|conf|tunconf|tunnelsdir|certsdir|pidfile|daemon|service|log|logfile)$/;

/** Reads i2pd.conf's format: `name = value`, `[section]` and `#` comments. A repeated name keeps its last value. */
export function parseExtra(text: string): I2pdOptions {
  const options = new Map<string, string>();
  let section = '';
  for (const [index, raw] of text.split(/\r\n|\r|\n/).entries()) {
    const line = (raw.split('#', 1)[0] ?? '').trim();
    if (line === '') continue;
    const heading = /^\[(\w+)\]$/.exec(line)?.[1];
    if (heading !== undefined) {
      section = `${heading}.`;
      continue;
    }
    const key = /^([\w.]+)\s*=/.exec(line)?.[1];
    if (key === undefined || /(?!\t)\p{Cc}/u.test(line))
      throw new CloveError('invalid', phrase('router.extra.malformed', { line: index + 1, file: EXTRA_FILE }));
    const option = section + key;
    if (RESERVED.test(option))
      throw new CloveError('invalid', phrase('router.extra.reserved', { line: index + 1, file: EXTRA_FILE, option }));
    options.set(option, line.slice(line.indexOf('=') + 1).trim());
  }
  return Object.fromEntries(options);
}

/** The built-in router's i2pd.conf. Every option here is one that 2.45 knows: i2pd exits on an unknown one. */
export function configText(access: Access, shareKiB: number, extra: I2pdOptions): string {
  const options: I2pdOptions = {
    log: 'stdout',
    loglevel: 'warn',
    // Above this, i2pd takes on no more of others' tunnels. It does not slow the user's own traffic.
    ...(shareKiB > 0 ? { bandwidth: shareKiB } : { notransit: true }),
    // Without it i2pd takes any list of peers, whatever its signature.
    'reseed.verify': true,
    'http.enabled': false,
    'httpproxy.enabled': false,
    'socksproxy.enabled': false,
    'bob.enabled': false,
    'i2cp.enabled': false,
    'upnp.enabled': false,
    ...extra,
    // Otherwise it writes the destination of every contact that was looked up into the profile, unsealed.
    'persist.addressbook': false,
    'sam.enabled': true,
    'sam.address': LOOPBACK,
    'sam.port': access.samPort,
    'i2pcontrol.enabled': true,
    'i2pcontrol.address': LOOPBACK,
    'i2pcontrol.port': access.controlPort,
    'i2pcontrol.password': access.password,
  };
  const lines = Object.entries(options).map(([name, value]) => `${name} = ${String(value)}\n`);
  return `# Clove writes this file at each start. Your own options go in ${EXTRA_FILE}.\n${lines.join('')}`;
}
