import { Bitfield, onesIn } from '../../files';
import type { Schedule } from '../pull/schedule';
import type { Claims } from '../pull/source';
import { setSheet, SHEET_BYTES, SHEET_CHUNKS, sheetOf } from './sheets';

/** Random places tried before a search in order, which peers would more often end at the same chunk. */
const RANDOM_TRIES = 32;
/** A source often has nothing new for us, so an idle stream says less here than at the end of a pull from one source. */
const MIN_OVERDUE_MS = 1000;
const ORIGIN_OVERDUE_FACTOR = 3;

/** Eight chunks at a time: those among them that qualify. */
type Filter = (byte: number) => number;

/**
 * Chooses what to ask of whom. Other peers are asked for all that they hold. The origin is asked only for what no peer
 * holds or is fetching from the origin, and at random, so that peers who choose at the same moment seldom agree.
 */
export class ChunkPicker {
  readonly needed: Bitfield;
  /** Needed, and asked of nobody. */
  readonly free: Bitfield;
  /** Held by a peer, or on its way to one. */
  readonly covered: Bitfield;
  /** What we are fetching from the origin. */
  readonly coming: Bitfield;
  /** Sheets in which what we hold or fetch has changed. */
  readonly changed = new Set<number>();
  /** Whether the origin is spared what peers cover. */
  sparing = true;
  private readonly peers = new Set<PeerClaims>();

  /** `random` gives a number from 0 up to 1. */
  constructor(
    readonly schedule: Schedule,
    readonly size: number,
    readonly random: () => number,
  ) {
    this.needed = new Bitfield(size, (index) => schedule.needs(index));
    this.free = new Bitfield(size, (index) => schedule.needs(index));
    this.covered = new Bitfield(size);
    this.coming = new Bitfield(size);
  }

  get sheets(): number {
    return Math.ceil(this.size / SHEET_CHUNKS);
  }

  add(role: 'origin' | 'peer'): PeerClaims {
    const claims = new PeerClaims(this, role === 'origin');
    this.peers.add(claims);
    return claims;
  }

  remove(claims: PeerClaims): void {
    this.peers.delete(claims);
    for (let sheet = 0; sheet < this.sheets; sheet++) this.cover(sheet);
  }

  learn(claims: PeerClaims, sheet: number, held: Uint8Array, coming: Uint8Array): void {
    if (sheet >= this.sheets) return;
    setSheet(claims.held, sheet, held);
    setSheet(claims.coming, sheet, coming);
    claims.recount();
    this.cover(sheet);
  }

  cover(sheet: number): void {
    const place = sheetOf(this.covered, sheet).fill(0);
    for (const { isOrigin, held, coming } of this.peers) {
      if (isOrigin) continue;
      for (let at = 0, byte = sheet * SHEET_BYTES; at < place.length; at++, byte++)
        place[at] = (place[at] ?? 0) | held.at(byte) | coming.at(byte);
    }
  }

  /** Brings the bitmaps in line with the schedule. */
  review(index: number): void {
    if (!this.schedule.needs(index)) this.needed.delete(index);
    if (this.schedule.isFree(index)) this.free.add(index);
    else this.free.delete(index);
  }

  recount(): void {
    for (const claims of this.peers) claims.recount();
  }
}

/** The part of a job's schedule that one source can serve. */
export class PeerClaims implements Claims {
  readonly held: Bitfield;
  readonly coming: Bitfield;
  /** The pool reads these many times for each chunk, so they are kept until `recount`. */
  private counts: { remaining: number; unclaimed: number } | undefined;

  constructor(
    private readonly picker: ChunkPicker,
    readonly isOrigin: boolean,
  ) {
    this.held = new Bitfield(picker.size);
    this.coming = new Bitfield(picker.size);
    if (isOrigin) this.held.bytes.fill(0xff);
  }

  get remaining(): number {
    return this.count().remaining;
  }

  get unclaimed(): number {
    return this.count().unclaimed;
  }

  needs(index: number): boolean {
    return this.picker.schedule.needs(index);
  }

  recount(): void {
    this.counts = undefined;
  }

  claim(now: number): number | undefined {
    const { picker } = this;
    const counts = this.count();
    while (counts.unclaimed > 0) {
      const rare = this.isOrigin ? this.find(this.rare) : undefined;
      const index = rare ?? (this.isSpared ? undefined : this.find(this.offered));
      counts.unclaimed = index === undefined ? 0 : counts.unclaimed - 1;
      if (index === undefined) break;
      const taken = picker.schedule.take(index, now);
      picker.review(index);
      if (!taken) continue;
      if (this.isOrigin) {
        picker.coming.add(index);
        picker.changed.add(Math.floor(index / SHEET_CHUNKS));
      }
      return index;
    }
    return undefined;
  }

  duplicate(now: number, overdueMs: number): number | undefined {
    const patience = Math.max(MIN_OVERDUE_MS, overdueMs) * (this.isOrigin ? ORIGIN_OVERDUE_FACTOR : 1);
    return this.picker.schedule.duplicate(now, patience, (index) => this.held.has(index));
  }

  /** A peer who did not supply a chunk is not asked for it again until they say anew that they hold it. */
  release(index: number): void {
    const { picker } = this;
    const sheet = Math.floor(index / SHEET_CHUNKS);
    picker.schedule.release(index);
    picker.review(index);
    picker.changed.add(sheet);
    if (this.isOrigin) picker.coming.delete(index);
    if (this.isOrigin || !picker.schedule.isFree(index)) return;
    this.held.delete(index);
    picker.cover(sheet);
  }

  private get isSpared(): boolean {
    return this.isOrigin && this.picker.sparing;
  }

  private readonly offered: Filter = (byte) => this.held.at(byte) & this.picker.free.at(byte);
  private readonly rare: Filter = (byte) => this.offered(byte) & ~this.picker.covered.at(byte);

  private count(): { remaining: number; unclaimed: number } {
    if (this.counts) return this.counts;
    const counts = (this.counts = { remaining: 0, unclaimed: 0 });
    const claimable = this.isSpared ? this.rare : this.offered;
    for (let byte = 0; byte < this.held.bytes.length; byte++) {
      counts.remaining += onesIn(this.held.at(byte) & this.picker.needed.at(byte));
      counts.unclaimed += onesIn(claimable(byte));
    }
    return counts;
  }

  private find(filter: Filter): number | undefined {
    const { random } = this.picker;
    const { length } = this.held.bytes;
    let byte = 0;
    for (let tries = 0; tries < RANDOM_TRIES + length; tries++) {
      byte = tries < RANDOM_TRIES ? Math.floor(random() * length) : (byte + 1) % length;
      const bits = filter(byte);
      if (bits === 0) continue;
      const ones = [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => bits & (1 << bit));
      return 8 * byte + (ones[Math.floor(random() * ones.length)] ?? 0);
    }
    return undefined;
  }
}
