export { type Address, addressSchema } from './address';
export { fromBase64, toBase64 } from './base64';
export { type BridgeAddress, DEFAULT_BRIDGE, parseBridge } from './bridge-address';
export { formatBridge, type SamConfig } from './config';
export { SamConnection } from './connection';
export {
  addressOf,
  createKeys,
  type Destination,
  destinationFromBytes,
  type DestinationKeys,
  destinationKeysSchema,
  destinationOf,
  destinationSchema,
  fromShortForm,
  type KeysFault,
  SHORT_DESTINATION_BYTES,
  shortFormOf,
  keysFromBytes,
  sign,
  verify,
} from './destination';
export type { DetourSession, ResumingNetwork } from './detour';
export { SamError } from './errors';
export { KEY_REST_MS } from './key-rest';
export type {
  Datagram,
  DatagramNetwork,
  ExtraSession,
  IncomingStream,
  LastingKeys,
  Network,
  StreamNetwork,
} from './network';
export { watchNetwork } from './network-watch';
export { LEASE_SET_KEY_BYTES } from './session';
export type { SamState } from './state';
