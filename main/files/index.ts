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
export { type EntryNotice, type Fault, isFailure, Mark, outcomeOf, spreadMarks, tally } from './marks';
export { safeName, safePath, shownPath } from './names';
export { inParallel } from './parallel';
export { extensionOf, isProgram } from './programs';
export { type Content, DiskContent, pastedContent, type ReadResult } from './reading/content';
export { DocumentCleaner } from './reading/documents';
export { CleanedContent, PhotoCleaner } from './reading/photos';
export { prepare } from './reading/prepare';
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
export { type Folders, land } from './saving/landing';
export { PartialFiles } from './saving/partial-files';
export { savePlainCopy } from './saving/plain-copy';
export { markAsDownloaded } from './saving/quarantine';
export { Staging } from './saving/staging';
export { ATTACHMENT_ID, ATTACHMENT_ID_BYTES, AttachmentFolder } from './sealed/attachment-folder';
export { savedContent } from './reading/saved-content';
export { SealedCopy } from './sealed/sealed-copy';
export { type AttachmentKey, SealedFiles } from './sealed/sealed-files';
export { SealedChunkFile, slotBytes } from './sealed-chunk-file';
