import { appendFileSync, readdirSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createLog, systemCodeOf } from '../base';
import type { Log } from '../base';

/** At this size clove.log replaces clove.log.1, so the two hold the latest ten thousand lines or so. */
export const MAX_LOG_BYTES = 512 * 1024;

/**
 * Writes clove.log in the profile. Making the folder private is the store's job, which it does only for a missing
 * or empty one, so lines that come before that are dropped.
 */
export function fileLog(dir: string): Log {
  const path = join(dir, 'clove.log');
  return createLog((line) => {
    try {
      const size = statSync(path, { throwIfNoEntry: false })?.size;
      if (size === undefined && readdirSync(dir).length === 0) return;
      if ((size ?? 0) + Buffer.byteLength(line) > MAX_LOG_BYTES) renameSync(path, `${path}.1`);
      appendFileSync(path, line, { mode: 0o600 });
    } catch (error) {
      // A missing folder or a full disk must not stop Clove, and the log is the only place to report it.
      if (!systemCodeOf(error)) throw error;
    }
  });
}
