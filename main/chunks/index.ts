export { ChunkExchange } from './exchange';
export { type ChunkJob, ContentJob, ManifestJob, SealedCopyJob } from './jobs';
export type { Route } from './pull/route-source';
export { RateMeter, type SpeedLimit } from './rates';
export { type Drop, ID_BYTES, keysOf } from './seal';
export {
  type ChunkReader,
  FileChunkReader,
  HeldChunkReader,
  type PlainDrop,
  REFUSAL,
  sealedChunkReader,
} from './serve/readers';
export type { AccessRule } from './serve/server';
export type { Pull } from './sources/pull';
export { SHEET_BYTES, sheetOf } from './sources/sheets';
export type { SwarmPeers, SwarmPull } from './sources/swarm';
