import type { Bitfield } from '../../files';

/** Peers tell each other what they hold one sheet of the bitfield at a time. Two sheets fit one datagram. */
export const SHEET_BYTES = 384;
export const SHEET_CHUNKS = 8 * SHEET_BYTES;

/** What a peer says of one sheet. */
export interface SheetNews {
  sheet: number;
  held: Uint8Array;
  /** What they are fetching from the origin. */
  coming: Uint8Array;
  /** They may hold more than they say, and serve it when they resume. */
  paused?: boolean | undefined;
}

/** A view, which is empty past the end. */
export function sheetOf({ bytes }: Bitfield, sheet: number): Uint8Array {
  return bytes.subarray(sheet * SHEET_BYTES, (sheet + 1) * SHEET_BYTES);
}

/** What `bits` leaves out counts as zeros. */
export function setSheet(bitfield: Bitfield, sheet: number, bits: Uint8Array): void {
  const place = sheetOf(bitfield, sheet).fill(0);
  place.set(bits.subarray(0, place.length));
}
