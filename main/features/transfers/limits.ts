export { MAP_CELLS, MAX_DROP_BYTES, MAX_DROP_ENTRIES, MAX_NOTICES } from '../../files/contract';

/** For `transfers.sendBytes`, before base64. */
export const MAX_PASTE_BYTES = 32 * 1024 * 1024;
export const MAX_ENTRIES_PAGE = 1000;
/** In bytes a second. Below it a single chunk would take long enough to pass for a stall. */
export const MIN_SPEED_CAP = 16 * 1024;

export const lastStates = ['done', 'failed', 'declined', 'cancelled'] as const;

export function isOver(state: string): boolean {
  return lastStates.some((last) => last === state);
}
