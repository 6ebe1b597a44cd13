import { CloveError, phrase } from '../base';
import type { Phrase } from '../base';

/** What each result code of SAM v3 means for the user. */
const RESULT_PHRASES = {
  'already-accepting': phrase('sam.result.alreadyAccepting'),
  'cant-reach-peer': phrase('sam.result.cantReachPeer'),
  'connection-refused': phrase('sam.result.connectionRefused'),
  'duplicated-dest': phrase('sam.result.duplicatedDest'),
  'duplicated-id': phrase('sam.result.duplicatedId'),
  'i2p-error': phrase('sam.result.i2pError'),
  'invalid-id': phrase('sam.result.invalidId'),
  'invalid-key': phrase('sam.result.invalidKey'),
  'key-not-found': phrase('sam.result.keyNotFound'),
  'leaseset-not-found': phrase('sam.result.leasesetNotFound'),
  'no-version': phrase('sam.result.noVersion'),
  'peer-not-found': phrase('sam.result.peerNotFound'),
  timeout: phrase('sam.result.timeout'),
};

const CLIENT_PHRASES = {
  'no-bridge': phrase('sam.noBridge'),
  'not-sam': phrase('sam.notSam'),
  authentication: phrase('sam.authentication'),
  silent: phrase('sam.silent'),
  closed: phrase('sam.closed'),
  dead: phrase('sam.dead'),
  'no-tunnels': phrase('sam.noTunnels'),
  protocol: phrase('sam.protocol'),
  config: phrase('sam.config'),
  udp: phrase('sam.udp'),
  busy: phrase('sam.busy'),
  offline: phrase('sam.offline'),
};

const PHRASES = { ...RESULT_PHRASES, ...CLIENT_PHRASES };
export type SamErrorKind = keyof typeof PHRASES;

export class SamError extends CloveError {
  override readonly name: string = 'SamError';

  constructor(
    readonly kind: SamErrorKind,
    told: Phrase = PHRASES[kind],
    options?: ErrorOptions,
  ) {
    super(kind === 'config' ? 'invalid' : 'offline', told, options);
  }

  /** Whether the router itself said no, as opposed to being absent or broken. */
  get isRefusal(): boolean {
    return isResultKind(this.kind) || this.kind === 'no-tunnels';
  }
}

function isResultKind(kind: string): kind is keyof typeof RESULT_PHRASES {
  return Object.hasOwn(RESULT_PHRASES, kind);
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
  const cause = PHRASES[kind];
  return new SamError(kind, quoted ? phrase('sam.routerSays', { cause, quoted }) : cause);
}

export function noBridgeError(bridge: string, code: string | undefined): SamError {
  const isUnknownHost = code === 'ENOTFOUND' || code === 'EAI_AGAIN';
  const told = isUnknownHost ? phrase('sam.hostNotFound', { bridge }) : phrase('sam.noBridgeAt', { bridge });
  return new SamError('no-bridge', told);
}
