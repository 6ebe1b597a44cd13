import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { builtCommand } from '../../main/cli/testing/build';
import { releasedCommand } from '../../scripts/setup/released';
import { inNarrowNamespace } from '../../scripts/testnet/narrow-namespace';
import { tetheredFolder } from '../../scripts/testnet/tether';
import { type Benchmark, type Figure, note, type Target } from '../rig/report';
import { mean, percentile } from '../rig/stats';
import { CASES, type Results, resultsSchema } from './cases';

const ROUNDS = 5;
/** Three busy networks fill two cores. */
const SIDE_BY_SIDE = 3;
const ROUND = fileURLToPath(new URL('round.ts', import.meta.url));

type Name = keyof Results;

function figuresOf(rounds: Results[]): Figure[] {
  const all = (name: Name): number[] => rounds.flatMap((round) => round[name] ?? []);
  const show = (name: Name, unit: string, of: typeof mean): string => {
    const each = rounds.map((round) => of(round[name] ?? []));
    return `${of(all(name)).toFixed(0)} ${unit} (${Math.min(...each).toFixed(0)} to ${Math.max(...each).toFixed(0)})`;
  };
  const ratio = (what: string, [ours, base]: [Name, Name], unit: string, target: Target, of = mean): Figure[] => {
    if (all(ours).length === 0 || all(base).length === 0) return [];
    const shownIn = 'atMost' in target ? 'ms' : 'KiB/s';
    const basis = `${show(ours, shownIn, of)} against ${show(base, shownIn, of)}, over ${rounds.length} rounds`;
    return [{ what, value: of(all(ours)) / of(all(base)), unit, target, basis }];
  };
  const bare = mean(all('bareTwo')) > mean(all('bareOne')) ? 'bareTwo' : 'bareOne';
  const late = (trips: readonly number[]): number => percentile(trips, 0.95);
  if (all('beside').length > 0) {
    note(`The transfer beside the chat ran at ${show('beside', 'KiB/s', mean)}.`);
    note(`The first message after a silence took ${show('firstChat', 'ms', mean)}.`);
  }
  return [
    ...ratio('64 MiB', ['medium', 'single'], '× one bare stream', { atLeast: 6 }),
    ...ratio('256 MiB', ['large', bare], '× bare SAM on four destinations a side', { atLeast: 0.85 }),
    ...ratio('256 MiB', ['large', 'single'], '× one bare stream', { atLeast: 10 }),
    ...ratio('64 MiB with a 2 s round trip', ['slow', 'slowSingle'], '× one bare stream', { atLeast: 4 }),
    ...ratio('Chat during a transfer, 95th percentile', ['busyChat', 'idleChat'], '× idle', { atMost: 1.5 }, late),
    ...ratio('1 MiB', ['small', 'smallReleased'], '× the time of the first release', { atMost: 1 }),
  ];
}

/** Its arguments are the cases to run, by default all, and a number of rounds. Each runs on a network of its own. */
export const narrowBenchmark: Benchmark = async (args) => {
  const isCount = (arg: string): boolean => /^[1-9]$/.test(arg);
  const named = args.filter((arg) => !isCount(arg));
  const unknown = named.find((name) => !Object.hasOwn(CASES, name));
  if (unknown !== undefined)
    throw new Error(`There is no case "${unknown}". Choose from: ${Object.keys(CASES).join(', ')}.`);
  const cases = named.length > 0 ? named : Object.keys(CASES);
  // The rounds have no network to build with.
  builtCommand();
  releasedCommand();
  const folder = tetheredFolder('clove-bench-');
  const round = async (index: number): Promise<Results> => {
    const file = join(folder.path, String(index));
    const child = inNarrowNamespace(process.execPath, ['--import', 'tsx', ROUND, file, ...cases]);
    await once(child, 'exit');
    if (child.exitCode !== 0) throw new Error(`Round ${index + 1} failed.`);
    return resultsSchema.parse(JSON.parse(readFileSync(file, 'utf8')));
  };
  try {
    const count = Number(args.find(isCount) ?? ROUNDS);
    const results: Results[] = [];
    while (results.length < count) {
      const length = Math.min(SIDE_BY_SIDE, count - results.length);
      const rounds = Array.from({ length }, (_, index) => round(results.length + index));
      await Promise.allSettled(rounds);
      results.push(...(await Promise.all(rounds)));
    }
    return figuresOf(results);
  } finally {
    folder.remove();
  }
};
