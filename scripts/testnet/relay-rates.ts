import { createHash } from 'node:crypto';

/** Narrow links between relays, as on the public network, where the volunteers are the narrow part. */
export interface RelayRates {
  /** Bytes a second. Each direction of each link gets a fixed rate between the two, evenly spread on a log scale. */
  lowest: number;
  highest: number;
  /** The routers that relay nothing, and whose own links have no limit. */
  ends: number[];
}

/** The same for every network, so that runs differ only in which tunnels the routers pick. */
export function rateBetween({ lowest, highest, ends }: RelayRates, from: number, to: number): number | undefined {
  if (ends.includes(from) || ends.includes(to)) return undefined;
  const draw = createHash('sha256').update(`${from} to ${to}`).digest().readUInt32BE() / 2 ** 32;
  return lowest * (highest / lowest) ** draw;
}
