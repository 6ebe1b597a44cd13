export { albumAt, AlbumBuilder, albumIn, readWhole } from './albums';
export { Bitfield, onesIn } from './bitfield';
export { chosenTops, headingOf, type Tops } from './choice';
export type { EntryFiles } from './entry-files';
export { bytesOf, HASH_BYTES, hashAt, type Layout, MAX_CHUNK_BYTES, MIN_CHUNK_BYTES, sha256 } from './layout';
export { MAX_DROP_ENTRIES, MAX_NOTICES } from './limits';
export {
  decodeManifest,
  type Entry,
  type Manifest,
  MAX_MANIFEST_BYTES,
  MAX_NAME_BYTES,
  namesTo,
  pageOf,
  summarize,
  TOP,
} from './manifest';
export { chunkCount, digestOf, isWithinLimits, type ManifestDigest, manifestFor, pageCount } from './manifest-digest';
export { type EntryNotice, type Fault, isFailure, Mark, outcomeOf, reasonFor, spreadMarks, tally } from './marks';
export { PORTABLE_RULES, safeName, safePath, shownPath } from './names';
export { inParallel } from './parallel';
export { extensionOf, isProgram } from './programs';
export { parseRange, type Span } from './range';
export { cleanAndHash } from './reading/clean-and-hash';
export { type Content, DiskContent, pastedContent, type ReadResult } from './reading/content';
export type { Copy } from './reading/prepare';
export { encodeCuts, originsSchema, storedContent, storedPathSchema } from './reading/stored-sources';
export { readingAhead } from './reading/read-ahead';
export { type Origin, scan, type Scan, type SourcePath, sourcesFrom } from './reading/scan';
export { type CleaningSurvey, survey, surveyCleaning } from './reading/survey';
export {
  checkFolder,
  freeBytes,
  isPresent,
  keepReserve,
  mebibytesShort,
  openFolder,
  requireRoom,
  troubleOf,
} from './saving/disk';
export { type Folders, foldersSchema, land, readyToLand } from './saving/landing';
export { PartialFiles } from './saving/partial-files';
export { saveCopies, type SavedCopies } from './saving/plain-copy';
export { Staging } from './saving/staging';
export { ATTACHMENT_ID, AttachmentFolder, newAttachmentKey } from './sealed/attachment-folder';
export { savedContent } from './reading/saved-content';
export { SealedCopy } from './sealed/sealed-copy';
export { type AttachmentKey, SealedFiles } from './sealed/sealed-files';
export { StreamedFiles } from './sealed/streamed-files';
export { SealedChunkFile, slotBytes } from './sealed-chunk-file';
