import { loadavg } from 'node:os';
import { type Rig, withRig } from '../rig/network';
import { type Benchmark, type Figure, note } from '../rig/report';
import { type Ends, startEnds } from './ends';
import { large } from './large';
import { memory } from './memory';
import { capped, slow } from './poor-links';
import { sealed } from './sealed';
import { sharing } from './sharing';
import { many, tiny } from './small';

/** Each session gets other tunnels, and the speed of a shared machine drifts. */
const ROUNDS = 3;

/** These share their sessions, in this order. */
const SHARED_CASES: Record<string, (all: Ends[]) => Promise<Figure[]>> = { tiny, many, sharing };

/**
 * Each has a network of its own, whose sessions have learnt nothing of the path. Bare streams can also overload a link
 * between routers until it drops, which leaves every session on it cut off for minutes.
 */
const LONE_CASES: Record<string, (rounds: number) => Promise<Figure[]>> = {
  large: (rounds) => withFastRig(async (rig) => large(await startRounds(rig, rounds), rig)),
  sealed: (rounds) => withFastRig(async (rig) => sealed(await startRounds(rig, rounds))),
  slow: () => withFastRig(async (rig) => slow(rig, await startEnds(rig))),
  capped: () => withRig(async (rig) => capped(rig, await startEnds(rig)), { smallBuffers: true, pureEnds: true }),
  memory,
};
const NAMES = [...Object.keys(SHARED_CASES), ...Object.keys(LONE_CASES)];

function withFastRig<T>(measure: (rig: Rig) => Promise<T>): Promise<T> {
  return withRig(measure, { pureEnds: true });
}

function startRounds(rig: Rig, rounds: number): Promise<Ends[]> {
  return Promise.all(Array.from({ length: rounds }, () => startEnds(rig)));
}

/** Its arguments are the cases to run, by default all, and a number of rounds. */
export const filesBenchmark: Benchmark = async (args) => {
  const isCount = (arg: string): boolean => /^[1-9]$/.test(arg);
  const rounds = Number(args.find(isCount) ?? ROUNDS);
  const named = args.filter((arg) => !isCount(arg));
  const unknown = named.find((name) => !NAMES.includes(name));
  if (unknown !== undefined) throw new Error(`There is no case "${unknown}". Choose from: ${NAMES.join(', ')}.`);
  const isChosen = (name: string): boolean => named.length === 0 || named.includes(name);

  const figures: Figure[] = [];
  const run = async (name: string, measure: () => Promise<Figure[]>): Promise<void> => {
    note(`-- ${name}, at a load average of ${loadavg()[0]?.toFixed(1) ?? '?'}`);
    figures.push(...(await measure()));
  };
  const shared = Object.entries(SHARED_CASES).filter(([name]) => isChosen(name));
  if (shared.length > 0) {
    await withFastRig(async (rig) => {
      const all = await startRounds(rig, rounds);
      for (const [name, measure] of shared) await run(name, () => measure(all));
    });
  }
  for (const [name, measure] of Object.entries(LONE_CASES)) if (isChosen(name)) await run(name, () => measure(rounds));
  return figures;
};
