/** Past this, the shortest stretch is forgotten, which can only keep a link open. */
const MAX_STRETCHES = 4096;

export type Stretch = [start: number, end: number];

/** Adds to a list of stretches that is in order, and in which no two touch. */
export function withStretch(stretches: readonly Stretch[], [start, end]: Stretch): Stretch[] {
  if (start >= end) return [...stretches];
  const touching = stretches.filter(([from, to]) => to >= start && from <= end);
  const joined: Stretch = [Math.min(start, touching[0]?.[0] ?? start), Math.max(end, touching.at(-1)?.[1] ?? end)];
  const all = [...stretches.filter(([, to]) => to < start), joined, ...stretches.filter(([from]) => from > end)];
  if (all.length <= MAX_STRETCHES) return all;
  const shortest = all.reduce((a, b) => (b[1] - b[0] < a[1] - a[0] ? b : a));
  return all.filter((each) => each !== shortest);
}

export function covers(stretches: readonly Stretch[], [start, end]: Stretch): boolean {
  return start >= end || stretches.some(([from, to]) => from <= start && to >= end);
}
