/** A real photo needs a handful. The limit bounds what is stored for a file made to need millions. */
export const MAX_PARTS = 1000;
/** In one part. */
export const MAX_NEW_BYTES = 64;

/** A cleaned file, as runs of the original's bytes and a few new ones. No cleaned copy is ever written. */
export type CleaningPlan = Part[];
/** The start and end of a run of the original, or new bytes. */
export type Part = [number, number] | Uint8Array;

const lengthOf = (part: Part): number => (Array.isArray(part) ? part[1] - part[0] : part.length);

export const sizeOf = (plan: CleaningPlan): number => plan.reduce((sum, part) => sum + lengthOf(part), 0);

/** The parts that make up `length` bytes of the cleaned file from `position`, each with its place among those. */
export function* partsAt(plan: CleaningPlan, position: number, length: number): Generator<{ at: number; part: Part }> {
  let start = 0;
  for (const part of plan) {
    const from = Math.max(0, position - start);
    const to = Math.min(lengthOf(part), position + length - start);
    const at = start + from - position;
    if (from < to) yield { at, part: Array.isArray(part) ? [part[0] + from, part[0] + to] : part.subarray(from, to) };
    start += lengthOf(part);
  }
}

export function applyPlan(plan: CleaningPlan, original: Buffer): Buffer {
  return Buffer.concat(plan.map((part) => (Array.isArray(part) ? original.subarray(...part) : part)));
}
