import { type CleaningPlan, MAX_NEW_BYTES, MAX_PARTS, type Part } from './cleaning-plan';

/** What one pass over a file's structure finds. No pixel is decoded. */
export interface Walk {
  /** It covers the file up to `damagedAt`. */
  plan: CleaningPlan;
  /** The most that a decoder could take for the size, once upright. Zero if the file does not say. */
  width: number;
  height: number;
  /** Where the structure stops making sense, if it does. */
  damagedAt?: number;
}

/** Collects what a walk through a file finds and keeps. */
export class Walker {
  private readonly plan: CleaningPlan = [];
  private width = 0;
  private height = 0;

  /** `turned` is given only for the formats that a decoder turns by their orientation. */
  constructor(
    private readonly file: Buffer,
    private readonly turned?: { orientation: number | undefined },
  ) {}

  /** A file may state several sizes, and a decoder may make room for any of them. */
  measure(width: number, height: number): void {
    this.width = Math.max(this.width, width);
    this.height = Math.max(this.height, height);
  }

  keep(start: number, end: number): void {
    const last = this.plan.at(-1);
    if (Array.isArray(last) && last[1] === start) last[1] = end;
    else if (start < end) this.add([start, end]);
  }

  /** Puts `data` in place of the bytes at `start`, unless they are the same already. */
  replace(start: number, data: Buffer): void {
    if (data.equals(this.file.subarray(start, start + data.length))) this.keep(start, start + data.length);
    else for (let at = 0; at < data.length; at += MAX_NEW_BYTES) this.add(data.subarray(at, at + MAX_NEW_BYTES));
  }

  finish(damagedAt?: number): Walk {
    const { plan, width, height } = this;
    const onItsSide = (this.turned?.orientation ?? 1) >= 5;
    return { plan, ...(onItsSide ? { width: height, height: width } : { width, height }), damagedAt };
  }

  private add(part: Part): void {
    if (this.plan.length <= MAX_PARTS) this.plan.push(part);
  }
}
