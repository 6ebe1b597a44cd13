/** Streams that may be fetching one chunk at once, at the end of a job. */
export const MAX_COPIES = 3;

/** Which chunk to ask for next. Chunks go out in order, so that files are written nearly in order. */
export class Schedule {
  private readonly needed: Uint8Array;
  private readonly flying = new Map<number, { copies: number; askedAt: number }>();
  private cursor = 0;
  private left = 0;

  /** It covers the chunks from `first` up to but not including `end`. */
  constructor(
    private readonly first: number,
    end: number,
    needs: (index: number) => boolean,
  ) {
    this.needed = new Uint8Array(end - first);
    for (let index = first; index < end; index++) {
      if (!needs(index)) continue;
      this.needed[index - first] = 1;
      this.left++;
    }
  }

  get remaining(): number {
    return this.left;
  }

  get unclaimed(): number {
    return this.left - this.flying.size;
  }

  needs(index: number): boolean {
    return this.needed[index - this.first] === 1;
  }

  claim(now: number): number | undefined {
    while (this.unclaimed > 0) {
      const index = this.first + this.cursor++;
      if (!this.needs(index) || this.flying.has(index)) continue;
      this.flying.set(index, { copies: 1, askedAt: now });
      return index;
    }
    return undefined;
  }

  isFree(index: number): boolean {
    return this.needs(index) && !this.flying.has(index);
  }

  /** Claims a chunk of the caller's choice, if it is free. */
  take(index: number, now: number): boolean {
    if (!this.isFree(index)) return false;
    this.flying.set(index, { copies: 1, askedAt: now });
    return true;
  }

  /** For a stream with room: of the chunks that its source `holds`, the one awaited longest, if that is over `overdueMs`. */
  duplicate(now: number, overdueMs: number, holds?: (index: number) => boolean): number | undefined {
    // The map is in the order of asking.
    for (const [index, { copies, askedAt }] of this.flying) {
      if (now - askedAt < overdueMs) break;
      if (copies >= MAX_COPIES || holds?.(index) === false) continue;
      this.flying.delete(index);
      this.flying.set(index, { copies: copies + 1, askedAt: now });
      return index;
    }
    return undefined;
  }

  /** Ends one claim or duplicate, however it went. A chunk that is still needed goes out again. */
  release(index: number): void {
    const flight = this.flying.get(index);
    if (!flight || --flight.copies > 0) return;
    this.flying.delete(index);
    this.cursor = Math.min(this.cursor, index - this.first);
  }

  /** The chunk is saved, or no longer wanted. */
  settle(index: number): void {
    if (!this.needs(index)) return;
    this.needed[index - this.first] = 0;
    this.flying.delete(index);
    this.left--;
  }
}
