/** A real photo needs a handful. The limit bounds what is stored for a file made to need millions. */
export const MAX_PARTS = 1000;
/** In one part. */
export const MAX_NEW_BYTES = 64;

/** A cleaned file, as runs of the original's bytes and new ones. It is not changed once it is in use. */
export type CleaningPlan = Part[];
/** The start and end of a run of the original, or new bytes. */
export type Part = [number, number] | Uint8Array;

const lengthOf = (part: Part): number => (Array.isArray(part) ? part[1] - part[0] : part.length);

export const sizeOf = (plan: CleaningPlan): number => plan.reduce((sum, part) => sum + lengthOf(part), 0);

const knownStarts = new WeakMap<CleaningPlan, number[]>();

function startsOf(plan: CleaningPlan): number[] {
  let end = 0;
  const starts = knownStarts.get(plan) ?? plan.map((part) => (end += lengthOf(part)) - lengthOf(part));
  knownStarts.set(plan, starts);
  return starts;
}

/** The index of the last of these ascending numbers that is at most `position`, or else 0. */
function lastUpTo(starts: readonly number[], position: number): number {
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((starts[middle] ?? Infinity) <= position) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The parts that make up `length` bytes of the cleaned file from `position`, each with its place among those. */
export function* partsAt(plan: CleaningPlan, position: number, length: number): Generator<{ at: number; part: Part }> {
  const starts = startsOf(plan);
  for (let index = lastUpTo(starts, position); ; index++) {
    const [part, start] = [plan[index], starts[index]];
    if (!part || start === undefined || start >= position + length) return;
    const from = Math.max(0, position - start);
    const to = Math.min(lengthOf(part), position + length - start);
    const at = start + from - position;
    if (from < to) yield { at, part: Array.isArray(part) ? [part[0] + from, part[0] + to] : part.subarray(from, to) };
  }
}

export function applyPlan(plan: CleaningPlan, original: Buffer): Buffer {
  return Buffer.concat(plan.map((part) => (Array.isArray(part) ? original.subarray(...part) : part)));
}
