import { upright } from './orientation';
import { MAX_PARTS, type Part, type Recipe } from './recipe';

/** What one pass over a file's structure finds. No pixel is decoded. */
export interface Walk {
  /** It covers the file up to `damagedAt`. */
  recipe: Recipe;
  /** The most that a decoder could take for the size, once upright. Zero if the file does not say. */
  width: number;
  height: number;
  /** Where the structure stops making sense, if it does. */
  damagedAt?: number;
}

/** Collects what a walk through a file finds and keeps. */
export class Walker {
  /** Set only for the formats that a decoder turns by it. */
  orientation: number | undefined;
  private readonly recipe: Recipe = [];
  private width = 0;
  private height = 0;

  constructor(private readonly file: Buffer) {}

  /** A file may state several sizes, and a decoder may make room for any of them. */
  measure(width: number, height: number): void {
    this.width = Math.max(this.width, width);
    this.height = Math.max(this.height, height);
  }

  keep(start: number, end: number): void {
    const last = this.recipe.at(-1);
    if (Array.isArray(last) && last[1] === start) last[1] = end;
    else if (start < end) this.add([start, end]);
  }

  /** Puts `data` in place of the bytes at `start`, unless they are the same already. */
  replace(start: number, data: Buffer): void {
    if (data.equals(this.file.subarray(start, start + data.length))) this.keep(start, start + data.length);
    else this.add(data);
  }

  finish(damagedAt?: number): Walk {
    return { recipe: this.recipe, ...upright(this.width, this.height, this.orientation), damagedAt };
  }

  private add(part: Part): void {
    if (this.recipe.length <= MAX_PARTS) this.recipe.push(part);
  }
}
