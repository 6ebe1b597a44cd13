export { type CheckedPicture, checkPicture, isStill, readImage } from './checked-picture';
export { applyPlan, type CleaningPlan, MAX_NEW_BYTES, partsAt, sizeOf } from './cleaning-plan';
export { documentCleaner } from './documents/cleaner';
export { type CleanerProgram, cleanerIn } from './documents/program';
export type { ByteSource, CleanDocument, DocumentCleaning } from './documents/cleaning';
export { cleaningOf, pictureOf } from './examine';
export { HEAD_BYTES, imageTypeOf, isNamedAsImage, isNamedAsMedia, whyUncleaned } from './formats';
export { MAX_ALBUM, MAX_CLEANED_BYTES, MAX_SHOWN_BYTES } from './limits';
