import { defaultSettings } from '../../main/features/profile/defaults';
import { BULK_OPTIONS } from '../../main/sam/session';
import { startBarePair } from '../rig/bare';
import { type Pair, type Rig, startPair } from '../rig/network';
import { note } from '../rig/report';
import { median } from '../rig/stats';
import { Baseline } from './bare-streams';
import { rateOf, type Run } from './drops';

/** Three pairs of sessions between the same two routers, with tunnels of the same length and number. */
export interface Ends {
  clove: Pair;
  /** With the router's own defaults. */
  plain: Baseline;
  /** With the options that Clove sets for speed. */
  tuned: Baseline;
}

export async function startEnds(rig: Rig): Promise<Ends> {
  const { tunnels } = defaultSettings;
  const [clove, plain, tuned] = await Promise.all([
    startPair(rig),
    Baseline.start(() => startBarePair(rig, tunnels)),
    Baseline.start(() => startBarePair(rig, tunnels, BULK_OPTIONS)),
  ]);
  return { clove, plain, tuned };
}

/** The number of streams that a run had for most of its time. */
export const usualStreams = ({ samples }: Run): number => median(samples.map(({ streams }) => streams));

/** Prints a run's rate, and MiB/s and streams along the way. */
export function told(what: string, run: Run): Run {
  const every = Math.max(4, Math.ceil(run.samples.length / 24));
  const steps = run.samples
    .filter((_, index) => index % every === every - 1)
    .map(({ ms, bytes, streams }, index, all) => {
      const before = all[index - 1] ?? { ms: 0, bytes: 0 };
      return `${rateOf({ ms: ms - before.ms, bytes: bytes - before.bytes }).toFixed(1)}/${streams}`;
    });
  note(`${what}: ${(run.ms / 1000).toFixed(2)} s, ${rateOf(run).toFixed(2)} MiB/s  ${steps.join(' ')}`);
  return run;
}

export const total = (runs: readonly Run[]): { bytes: number; ms: number } => ({
  bytes: runs.reduce((sum, run) => sum + run.bytes, 0),
  ms: runs.reduce((sum, run) => sum + run.ms, 0),
});

export const against = (ms: number, baseMs: number, how: string): { value: number; basis: string } => ({
  value: ms / baseMs,
  basis: `${ms.toFixed(0)} ms against ${baseMs.toFixed(0)} ms, ${how}`,
});
