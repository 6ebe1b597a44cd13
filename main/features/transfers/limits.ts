export { MAP_CELLS, MAX_DROP_BYTES, MAX_DROP_ENTRIES, MAX_NOTICES } from '../../files/contract';

/** For `transfers.sendBytes`, before base64. */
export const MAX_PASTE_BYTES = 32 * 1024 * 1024;
/** A larger drop from disk is sent from its own files, and the sender keeps no sealed copy. */
export const MAX_COPY_BYTES = 2 * 1024 ** 3;
export const MAX_VOICE_MS = 60 * 60_000;
export const MAX_WAVEFORM_BARS = 64;
export const MAX_ENTRIES_PAGE = 1000;
/** In bytes a second. Below it a single chunk would take long enough to pass for a stall. */
export const MIN_SPEED_CAP = 16 * 1024;

export const lastStates = ['done', 'failed', 'declined', 'cancelled'] as const;

export function isOver(state: string): boolean {
  return lastStates.some((last) => last === state);
}

/** How often a transfer held for a problem looks whether the problem has gone. */
export const RECHECK_MS = 2000;
