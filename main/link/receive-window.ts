import { MAX_CARRIER_BYTES } from './channel';
import { WINDOW_BYTES, WINDOW_EVENTS } from './send-window';
import type { Piece } from './wire';

const MAX_HELD_BYTES = WINDOW_BYTES + 2 * MAX_CARRIER_BYTES;
/** What holding a piece costs besides its bytes, so that a peer cannot fill memory with tiny ones. */
const PIECE_COST = 32;

/** Pieces that wait for the rest of their event, or for an earlier one. After a restart the sender sends them again. */
export class ReceiveWindow {
  private readonly events = new Map<number, { total: number; pieces: Map<number, Uint8Array> }>();
  private cost = 0;

  /** False if the piece is beyond the window, and its packet must not be acknowledged. */
  add([seq, index, total, bytes]: Piece, received: number): boolean {
    // An event that its sender has since emptied comes again as a single piece.
    if (total < (this.events.get(seq)?.total ?? 0)) this.drop(seq);
    if (seq <= received || this.events.get(seq)?.pieces.has(index)) return true;
    // The next event always has room, or a full window could never drain.
    const full = seq > received + 1 && this.cost > MAX_HELD_BYTES + WINDOW_EVENTS * PIECE_COST;
    if (full || seq > received + WINDOW_EVENTS) return false;
    const event = this.events.get(seq) ?? { total, pieces: new Map<number, Uint8Array>() };
    if (event.total !== total) return false;
    this.events.set(seq, event);
    event.pieces.set(index, bytes);
    this.cost += bytes.length + PIECE_COST;
    return true;
  }

  whole(seq: number): Uint8Array | undefined {
    const event = this.events.get(seq);
    if (!event || event.pieces.size < event.total) return undefined;
    return Buffer.concat([...event.pieces].sort(([a], [b]) => a - b).map(([, bytes]) => bytes));
  }

  dropThrough(last: number): void {
    for (const seq of this.events.keys()) if (seq <= last) this.drop(seq);
  }

  drop(seq: number): void {
    for (const bytes of this.events.get(seq)?.pieces.values() ?? []) this.cost -= bytes.length + PIECE_COST;
    this.events.delete(seq);
  }
}
