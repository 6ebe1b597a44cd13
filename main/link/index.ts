export {
  type Channel,
  defineFrame,
  type EventHandler,
  type Frame,
  type LinkEvent,
  MAX_CARRIER_BYTES,
  MAX_EVENT_BYTES,
  type Presence,
} from './channel';
export type { LinkOptions } from './context';
export { noteLinks } from './damage';
export { type Loss, type LossListener, type Recovery, remade, type RemadeEvent } from './frames';
export { fingerprintOf, offerSchema, type Self } from './handshake';
export type { KnownPeers } from './known-peers';
export { Link } from './link';
export {
  bundleSchema,
  type BundleSecrets,
  bundleSecretsSchema,
  createIdentity,
  identityKeyOf,
  identityKeySchema,
  signAs,
  signedBy,
} from './ratchet';
export { presumeLosses } from './renewal';
export type { Knock } from './strangers';
export { linkTables, peersTable } from './tables';
export { copySchema, EVENT_ID_BYTES, noticeDatagram } from './wire';
