import { covers } from './ranges';
import type { Span } from './ranges';
import type { RoundTrip } from './round-trip';
import { PIECE_BYTES } from './wire';
import type { Piece } from './wire';

/** How far a sender runs ahead of what is confirmed, which is also all that a receiver holds out of order. */
export const WINDOW_EVENTS = 2048;
export const WINDOW_BYTES = 512 * 1024;

/** Packets in flight. Chat is little traffic, and I2P loses datagrams by chance, so loss narrows it only gently. */
const FIRST_WIDTH = 16;
const MIN_WIDTH = 8;
const MAX_WIDTH = 64;
const NARROWING = 0.7;
/** The timer starts to double after this many rounds of loss in a row. One is ordinary on I2P. */
const QUICK_SETBACKS = 1;
/** The most that CBOR puts around a piece's bytes. */
const PIECE_FRAMING = 17;

/** The pieces of one packet. It has a number and a time once the pacer has let it go. */
export interface Flight {
  pieces: Piece[];
  sent?: { n: number; at: number };
}

/** Which pieces of the oldest unconfirmed events are still to send, and which are on their way. */
export class SendWindow {
  private readonly sizes = new Map<number, number>();
  private bytes = 0;
  private unsent: Piece[] = [];
  private readonly flights = new Set<Flight>();
  private width = FIRST_WIDTH;
  private highestAcked = -1;
  private narrowedAt = -Infinity;
  /** Rounds of loss since the peer last took a packet. */
  private setbacks = 0;

  constructor(
    private readonly roundTrip: RoundTrip,
    /** The newest event that has been added or confirmed. */
    public newest: number,
  ) {}

  get room(): number {
    return Math.max(0, Math.floor(this.width) - this.flights.size);
  }

  get unsentBytes(): number {
    return this.unsent.reduce((sum, piece) => sum + cost(piece), 0);
  }

  /** The peer has acknowledged every piece, yet not confirmed every event. */
  get stuck(): boolean {
    return this.sizes.size > 0 && this.flights.size === 0 && this.unsent.length === 0;
  }

  /** The last event added may take the window past WINDOW_BYTES. */
  get full(): boolean {
    return this.sizes.size >= WINDOW_EVENTS || this.bytes >= WINDOW_BYTES;
  }

  add(seq: number, event: Uint8Array): void {
    const total = Math.ceil(event.length / PIECE_BYTES);
    for (let index = 0; index < total; index++) {
      this.unsent.push([seq, index, total, event.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES)]);
    }
    this.sizes.set(seq, event.length);
    this.bytes += event.length;
    this.newest = seq;
  }

  /** The oldest unsent pieces that fit one packet. */
  take(budget: number): Flight | undefined {
    let used = 0;
    const firstLeft = this.unsent.findIndex((piece) => (used += cost(piece)) > budget);
    const pieces = this.unsent.splice(0, firstLeft < 0 ? this.unsent.length : firstLeft);
    if (pieces.length === 0) return undefined;
    const flight = { pieces };
    this.flights.add(flight);
    return flight;
  }

  acknowledged(spans: readonly Span[]): void {
    for (const flight of this.flights) {
      if (!flight.sent || !covers(spans, flight.sent.n)) continue;
      this.flights.delete(flight);
      this.width = Math.min(MAX_WIDTH, this.width + 1);
      this.setbacks = 0;
    }
    this.highestAcked = Math.max(this.highestAcked, ...spans.map(([, last]) => last));
  }

  confirmed(seq: number): void {
    for (const [held, size] of this.sizes) {
      if (held > seq) break;
      this.sizes.delete(held);
      this.bytes -= size;
    }
    this.newest = Math.max(this.newest, seq);
    this.unsent = this.unsent.filter(([held]) => held > seq);
    for (const flight of this.flights) if (flight.pieces.every(([held]) => held <= seq)) this.flights.delete(flight);
  }

  /** When the next packet on its way will count as lost. */
  get deadline(): number {
    return Math.min(...Array.from(this.flights, (flight) => this.deadlineOf(flight)));
  }

  /** Queues the pieces of lost packets again. */
  expire(now: number): void {
    const lost = [...this.flights].filter((flight) => this.deadlineOf(flight) <= now);
    if (lost.length === 0) return;
    for (const flight of lost) this.flights.delete(flight);
    const again = lost.flatMap(({ pieces }) => pieces).filter(([seq]) => this.sizes.has(seq));
    this.unsent = [...again, ...this.unsent].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
    // The losses of one round trip are one event.
    if (!lost.some(({ sent }) => sent && sent.at >= this.narrowedAt)) return;
    this.narrowedAt = now;
    this.width = Math.max(MIN_WIDTH, this.width * NARROWING);
    this.setbacks++;
  }

  /** A peer with a full disk answers probes and takes no data, so backing off goes by what it takes. */
  private deadlineOf({ sent }: Flight): number {
    if (!sent) return Infinity;
    const overtaken = sent.n < this.highestAcked && this.setbacks <= QUICK_SETBACKS;
    return (
      sent.at +
      (overtaken
        ? this.roundTrip.reorderTimeout
        : this.roundTrip.backedOff(Math.max(0, this.setbacks - QUICK_SETBACKS)))
    );
  }
}

function cost(piece: Piece): number {
  return piece[3].length + PIECE_FRAMING;
}
