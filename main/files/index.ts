export { albumAt, AlbumBuilder } from './albums';
export { Bitfield, onesIn } from './bitfield';
export { chosenTops, headingOf, type Tops } from './choice';
export { bytesOf, HASH_BYTES, hashAt, type Layout, MAX_CHUNK_BYTES, MIN_CHUNK_BYTES, sha256 } from './layout';
export { MAX_DROP_ENTRIES, MAX_NOTICES } from './limits';
export {
  decodeManifest,
  type Manifest,
  MAX_MANIFEST_BYTES,
  MAX_NAME_BYTES,
  namesTo,
  pageOf,
  summarize,
  TOP,
} from './manifest';
export { chunkCount, digestOf, isWithinLimits, type ManifestDigest, manifestFor, pageCount } from './manifest-digest';
export { type EntryNotice, type Fault, isFailure, Mark, outcomeOf, spreadMarks, tally } from './marks';
export { safeName, safePath, shownPath } from './names';
export { inParallel } from './parallel';
export { extensionOf, isProgram } from './programs';
export { type Content, DiskContent, pastedContent, type ReadResult } from './reading/content';
export { CleanedContent, PhotoCleaner, survey, UNCLEANABLE } from './reading/photos';
export { prepare } from './reading/prepare';
export { readingAhead } from './reading/read-ahead';
export { type Origin, scan, type Scan, type SourcePath, sourcesFrom } from './reading/scan';
export { checkFolder, freeBytes, isPresent, keepReserve, openFolder, requireRoom, troubleOf } from './saving/disk';
export { type Folders, land } from './saving/landing';
export { PartialFiles } from './saving/partial-files';
export { markAsDownloaded } from './saving/quarantine';
export { Staging } from './saving/staging';
export { SealedChunkFile, slotBytes } from './sealed-chunk-file';
