export const MAX_DROP_BYTES = 2 ** 40;
/** Files and folders together. */
export const MAX_DROP_ENTRIES = 100_000;
/** A drop lists this many failures and this many skipped entries, and counts the rest. */
export const MAX_NOTICES = 100;
/** The most cells in the map of a download. */
export const MAP_CELLS = 240;
