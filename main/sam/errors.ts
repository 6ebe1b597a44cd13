import { CloveError } from '../base/errors';

/** What each result code of SAM v3 means for the user. */
const RESULT_MESSAGES = {
  'already-accepting': 'The router is already waiting for a stream on this session. Reconnect if this lasts.',
  'cant-reach-peer': 'The router cannot reach the other side. They may be offline.',
  'connection-refused': 'The other side refused the connection. Try again later.',
  'duplicated-dest':
    'This address is still in use on the router. Close any other copy of this profile; after a crash the router frees it within 6 minutes.',
  'duplicated-id': 'The router already has a session with this name. The next attempt uses another.',
  'i2p-error': "The router reported an error. If this lasts, look at the router's log or restart it.",
  'invalid-id': 'The router no longer knows this session. It may have been restarted.',
  'invalid-key': 'The router refused a key or an address. Check the address, and update the router if it is old.',
  'key-not-found': 'The router does not know that name. Check its spelling, or use the b32 address.',
  'leaseset-not-found': 'The other side is not published on the network. They may be offline.',
  'no-version': 'The router does not speak SAM 3.1 or later. Update the router.',
  'peer-not-found': 'The router cannot find the other side. They may be offline.',
  timeout: 'The other side did not answer in time. They may be offline.',
};

const CLIENT_MESSAGES = {
  'no-bridge': 'No I2P router answers. Start your router and check the bridge address.',
  'not-sam':
    "Something answers there, but it is not a SAM bridge. Check the port: SAM's is usually 7656, and 7657 and 7070 are web consoles.",
  authentication:
    'The SAM bridge needs a user name and password, and did not get ones that it accepts. Enter them in the router settings.',
  silent:
    'The router keeps the connection open but does not answer. Check that the port is its SAM port, and restart it if this lasts.',
  closed: 'The router closed the connection. It may have stopped or be restarting.',
  dead: "Nothing gets through the router's tunnels. Check your internet connection, your clock and the bridge's UDP port.",
  protocol: 'The router gave an answer that is not valid SAM. Update or restart the router.',
  config: 'A router setting cannot be sent to the bridge. Correct it in the router settings.',
  udp: 'No UDP port could be opened for datagrams from the router. Check your firewall and the limit on open files.',
  busy: 'The router is busy with other look-ups. Try again in a moment.',
  offline: 'There is no connection to I2P yet. Wait until it is online.',
};

const MESSAGES = { ...RESULT_MESSAGES, ...CLIENT_MESSAGES };
export type SamErrorKind = keyof typeof MESSAGES;

export class SamError extends CloveError {
  override readonly name: string = 'SamError';

  constructor(
    readonly kind: SamErrorKind,
    message: string = MESSAGES[kind],
    options?: ErrorOptions,
  ) {
    super(kind === 'config' ? 'invalid' : 'offline', message, options);
  }

  /** Whether the router itself said no, as opposed to being absent or broken. */
  get isRefusal(): boolean {
    return isResultKind(this.kind);
  }
}

function isResultKind(kind: string): kind is keyof typeof RESULT_MESSAGES {
  return Object.hasOwn(RESULT_MESSAGES, kind);
}

const MAX_QUOTED_CHARS = 160;

/** The error for a RESULT other than OK. The router's own words are shown, but nothing depends on them. */
export function errorOfResult(result: string, routerMessage: string = ''): SamError {
  const name = result === 'NOVERSION' ? 'no-version' : result.toLowerCase().replaceAll('_', '-');
  const kind = isResultKind(name) ? name : 'i2p-error';
  // Any long word may be a key or an address.
  const quoted = routerMessage
    .replace(/\S{40,}/g, '…')
    .replace(/\p{C}/gu, ' ')
    .slice(0, MAX_QUOTED_CHARS)
    .trim();
  return new SamError(kind, quoted ? `${MESSAGES[kind]} The router says: ${quoted}` : MESSAGES[kind]);
}

export function noBridgeError(bridge: string, code: string | undefined): SamError {
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
    return new SamError('no-bridge', `The host name in ${bridge} was not found. Check the bridge address.`);
  }
  return new SamError(
    'no-bridge',
    `No I2P router answers at ${bridge}. Start your router, and check that its SAM bridge is on and has that address.`,
  );
}
