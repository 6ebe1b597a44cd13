export { type CheckedPicture, checkPicture, isStill, readImage } from './checked-picture';
export { applyPlan, type CleaningPlan, MAX_NEW_BYTES, partsAt, sizeOf } from './cleaning-plan';
export { cleaningOf, pictureOf } from './examine';
export { HEAD_BYTES, imageTypeOf, isNamedAsMedia, whyUncleaned } from './formats';
export { MAX_ALBUM, MAX_CLEANED_BYTES } from './limits';
