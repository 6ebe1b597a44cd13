import type { Phrase } from '../base';
import { phrase } from '../base';
import type { Dialect, RouterFacts } from './contract';

export const CLOCK_ADVICE = phrase('router.network.clockSkew.advice');

interface NetworkVerdict {
  tone: RouterFacts['network']['tone'];
  title: Phrase;
  advice?: Phrase;
}

/** What a router says of itself, not yet in any language. */
export interface Facts extends Omit<RouterFacts, 'network'> {
  network: NetworkVerdict & { code: string };
}

const NETWORK = {
  ok: { tone: 'good', title: phrase('router.network.ok.title') },
  testing: {
    tone: 'good',
    title: phrase('router.network.testing.title'),
    advice: phrase('router.network.testing.advice'),
  },
  unknown: {
    tone: 'good',
    title: phrase('router.network.unknown.title'),
    advice: phrase('router.network.unknown.advice'),
  },
  firewalled: {
    tone: 'warn',
    title: phrase('router.network.firewalled.title'),
    advice: phrase('router.network.firewalled.advice'),
  },
  hidden: {
    tone: 'good',
    title: phrase('router.network.hidden.title'),
    advice: phrase('router.network.hidden.advice'),
  },
  proxy: { tone: 'good', title: phrase('router.network.proxy.title') },
  mesh: { tone: 'good', title: phrase('router.network.mesh.title') },
  reseeding: {
    tone: 'warn',
    title: phrase('router.network.reseeding.title'),
    advice: phrase('router.network.reseeding.advice'),
  },
  'symmetric-nat': {
    tone: 'warn',
    title: phrase('router.network.symmetricNat.title'),
    advice: phrase('router.network.symmetricNat.advice'),
  },
  'private-address': {
    tone: 'warn',
    title: phrase('router.network.privateAddress.title'),
    advice: phrase('router.network.privateAddress.advice'),
  },
  'clock-skew': { tone: 'bad', title: phrase('router.network.clockSkew.title'), advice: CLOCK_ADVICE },
  'no-peers': {
    tone: 'bad',
    title: phrase('router.network.noPeers.title'),
    advice: phrase('router.network.noPeers.advice'),
  },
  'no-clients': {
    tone: 'bad',
    title: phrase('router.network.noClients.title'),
    advice: phrase('router.network.noClients.advice'),
  },
  'port-in-use': {
    tone: 'bad',
    title: phrase('router.network.portInUse.title'),
    advice: phrase('router.network.portInUse.advice'),
  },
  'no-transport': {
    tone: 'bad',
    title: phrase('router.network.noTransport.title'),
    advice: phrase('router.network.noTransport.advice'),
  },
  'no-descriptors': {
    tone: 'bad',
    title: phrase('router.network.noDescriptors.title'),
    advice: phrase('router.network.noDescriptors.advice'),
  },
} satisfies Record<string, NetworkVerdict>;
type Code = keyof typeof NETWORK;

/** `net.status` by number. i2pd dropped `testing` from its list in 2.49, and the rest moved up. */
const I2PD_STATUS: Code[] = ['ok', 'firewalled', 'unknown', 'proxy', 'mesh'];
const OLD_I2PD_STATUS: Code[] = ['ok', 'testing', 'firewalled', 'unknown', 'proxy', 'mesh'];
const JAVA_STATUS: Code[] = [
  ...(['ok', 'testing', 'firewalled', 'hidden'] as const),
  ...Array<Code>(4).fill('firewalled'),
  ...(['no-clients', 'clock-skew', 'private-address', 'symmetric-nat', 'port-in-use', 'no-peers'] as const),
  'no-transport',
];
/** `net.error`, which i2pd 2.56 and older do not report. 4 is a NAT that does no harm. */
const I2PD_ERRORS: Partial<Record<number, Code>> = {
  1: 'clock-skew',
  2: 'no-peers',
  3: 'symmetric-nat',
  5: 'no-descriptors',
};
/** A router that has run this long without one peer is not merely starting. */
const LONELY_MS = 120_000;

/** i2pd's rate of success reads 10% until it has counted its first tunnels. */
const RATE_SETTLES_MS = 60_000;

const PREFIX = 'i2p.router.';
/** Keep the list short: i2pd has 1 KiB for the request, and the same for its answer. */
const NAMES = [
  'version',
  'uptime',
  'net.status',
  'net.error',
  'net.testing',
  'net.bw.inbound.1s',
  'net.bw.outbound.1s',
  'net.tunnels.participating',
  'net.tunnels.successrate',
  'netdb.knownpeers',
  'netdb.activepeers',
  'netdb.isreseeding',
] as const;
export const FACT_KEYS: readonly string[] = NAMES.map((name) => PREFIX + name);

type Figure = (name: (typeof NAMES)[number]) => number | null;

function networkCode(dialect: Dialect, version: string, figure: Figure): Code {
  const [major = 0, minor = 0] = version.split('.').map((part) => parseInt(part));
  const isOld = major < 2 || (major === 2 && minor < 49);
  const statuses = dialect === 'java' ? JAVA_STATUS : isOld ? OLD_I2PD_STATUS : I2PD_STATUS;
  const code = I2PD_ERRORS[figure('net.error') ?? 0] ?? statuses[figure('net.status') ?? -1] ?? 'unknown';
  if (NETWORK[code].tone === 'bad') return code;
  if (figure('netdb.isreseeding')) return 'reseeding';
  if (figure('netdb.activepeers') === 0 && (figure('uptime') ?? 0) > LONELY_MS) return 'no-peers';
  return figure('net.testing') ? 'testing' : code;
}

/** Reads an answer to RouterInfo, in either dialect. Gives `undefined` if it is not one. */
export function readFacts(answer: Record<string, unknown>): Facts | undefined {
  const figure: Figure = (name) => {
    const given = answer[PREFIX + name];
    const value = ['number', 'string', 'boolean'].includes(typeof given) && given !== '' ? Number(given) : NaN;
    return Number.isFinite(value) && value >= 0 ? value : null;
  };
  const named = answer[`${PREFIX}version`];
  const version = typeof named === 'string' ? /^\d[\w.+-]{0,31}/.exec(named)?.[0] : undefined;
  if (version === undefined) return undefined;
  // The two number their releases alike, but only i2pd has this key.
  const dialect = `${PREFIX}net.tunnels.successrate` in answer ? 'i2pd' : 'java';
  const code = networkCode(dialect, version, figure);
  return {
    dialect,
    version,
    uptimeMs: figure('uptime'),
    network: { code, ...NETWORK[code] },
    knownPeers: figure('netdb.knownpeers'),
    activePeers: figure('netdb.activepeers'),
    relayedTunnels: figure('net.tunnels.participating'),
    tunnelSuccessPercent: (figure('uptime') ?? 0) > RATE_SETTLES_MS ? figure('net.tunnels.successrate') : null,
    bandwidth: { in: figure('net.bw.inbound.1s') ?? 0, out: figure('net.bw.outbound.1s') ?? 0 },
  };
}
