import { phrase } from '../base/contract';

// What both clients say beside a restore, a lock, a repair or an import.
export const OLD_COPY_WARNING = phrase('api.notice.oldCopy');
export const SCREEN_LOCK_NOTICE = phrase('api.notice.screenLock');
export const FULL_LOCK_NOTICE = phrase('api.notice.fullLock');
export const KEPT_ORIGINAL_NOTICE = phrase('api.notice.keptOriginal');
export const IMPORT_NOTICE = phrase('api.notice.import');
