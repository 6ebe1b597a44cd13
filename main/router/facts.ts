import type { Dialect, RouterFacts } from './contract';

export const CLOCK_ADVICE =
  "This computer's clock differs from other routers' by over a minute, so they refuse to talk to it. Set the date, time and time zone, best by turning on automatic time.";
const STILL_WORKS = 'Clove works all the same.';

type Words = [tone: RouterFacts['network']['tone'], title: string, advice: string];

const NETWORK = {
  ok: ['good', 'OK', ''],
  testing: ['good', 'Testing', 'The router is finding out whether others can call it. That takes a few minutes.'],
  unknown: ['good', 'Not known yet', `The router does not know whether others can call it. ${STILL_WORKS}`],
  firewalled: [
    'warn',
    'Behind a firewall',
    `Other routers cannot call yours. ${STILL_WORKS} Opening the router's port in your firewall can make it faster.`,
  ],
  hidden: ['good', 'Hidden', `The router does not publish its IP address or relay for others. ${STILL_WORKS}`],
  proxy: ['good', 'Through a proxy', ''],
  mesh: ['good', 'On a mesh network', ''],
  reseeding: ['warn', 'Fetching peers', 'The router is downloading its first list of other routers.'],
  'symmetric-nat': [
    'warn',
    'Behind a strict NAT',
    "Your network changes the router's port for each peer, which makes tunnels less reliable. Forward that port if you can.",
  ],
  'private-address': [
    'warn',
    'Wrong public address',
    "The router publishes a private IP address. Correct the host name in the router's network settings.",
  ],
  'clock-skew': ['bad', 'The clock is wrong', CLOCK_ADVICE],
  'no-peers': ['bad', 'No peers', 'The router reaches no other router. Check your internet connection and firewall.'],
  'no-clients': ['bad', 'Closed to programs', 'The router could not open its I2CP port, which SAM needs. Restart it.'],
  'port-in-use': ['bad', 'Port in use', "Another program holds the router's UDP port. Stop it, or change the port."],
  'no-transport': ['bad', 'No way in or out', "UDP is off and TCP is not set up. See the router's network settings."],
  'no-descriptors': ['bad', 'Out of files', "Raise the router's limit on open files, and restart it."],
} satisfies Record<string, Words>;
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
  if (NETWORK[code][0] === 'bad') return code;
  if (figure('netdb.isreseeding')) return 'reseeding';
  if (figure('netdb.activepeers') === 0 && (figure('uptime') ?? 0) > LONELY_MS) return 'no-peers';
  return figure('net.testing') ? 'testing' : code;
}

/** Reads an answer to RouterInfo, in either dialect. Gives `undefined` if it is not one. */
export function readFacts(answer: Record<string, unknown>): RouterFacts | undefined {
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
  const [tone, title, advice] = NETWORK[code];
  return {
    dialect,
    version,
    uptimeMs: figure('uptime'),
    network: { code, tone, title, advice },
    knownPeers: figure('netdb.knownpeers'),
    activePeers: figure('netdb.activepeers'),
    relayedTunnels: figure('net.tunnels.participating'),
    tunnelSuccessPercent: (figure('uptime') ?? 0) > RATE_SETTLES_MS ? figure('net.tunnels.successrate') : null,
    bandwidth: { in: figure('net.bw.inbound.1s') ?? 0, out: figure('net.bw.outbound.1s') ?? 0 },
  };
}
