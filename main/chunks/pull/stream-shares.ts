/** What one extra path has, and what it could use. */
export interface Demand {
  /** With those that have yet to be answered. */
  opened: number;
  isAnswered: boolean;
  useful: number;
}

/**
 * Divides `cap` streams among a source's paths. An extra path grows only into room that is free, and the main one retires
 * streams to make that room. The main one always keeps a stream.
 */
export function shareStreams(cap: number, mainOpened: number, paths: Demand[]): { main: number; extra: number[] } {
  const share = Math.max(1, Math.floor(cap / (paths.length + 1)));
  const claims = paths.map((path) => ({ ...path, allowed: path.opened, wanted: Math.min(share, path.useful + 1) }));
  let free = claims.reduce((left, { opened }) => left - opened, cap - Math.max(1, mainOpened));
  const grow = (most: (path: Demand) => number): void => {
    for (const claim of claims) {
      const added = Math.max(0, Math.min(free, Math.min(share, most(claim)) - claim.allowed));
      free -= added;
      claim.allowed += added;
    }
  };
  // Every path gets a stream before any gets more. A last one may stand in for a stream that is stuck.
  grow(() => 1);
  grow(({ isAnswered, useful }) => (isAnswered ? useful : 1));
  grow(({ useful }) => useful + 1);
  const taken = claims.reduce(
    (sum, { isAnswered, wanted, opened }) => sum + Math.max(isAnswered ? wanted : 1, opened),
    0,
  );
  return { main: Math.max(1, cap - taken), extra: claims.map(({ wanted, allowed }) => Math.min(wanted, allowed)) };
}
