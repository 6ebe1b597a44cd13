import { loadavg } from 'node:os';
import { tetheredFolder } from '../../scripts/testnet/tether';
import { note } from '../rig/report';
import type { Benchmark, Figure } from '../rig/report';
import { seeded } from './profiles';
import type { Seeded } from './profiles';
import { start } from './start';
import { backUpAndRestore, changePassphrase, clear, erase, migrate, search } from './work';
import type { BusyCost, Cost } from './work';

const SMALL = 100_000;
const LARGE = 1_000_000;
const LONGEST_SEND_MS = 250;
const GROWTH = 12;
/** What counts as flat, as for the memory of a transfer. */
const MEMORY_GROWTH = 1.25;

/** Measures on the small profile and then on the large one. */
type Both = <T>(measure: (profile: Seeded) => Promise<T>) => Promise<[small: T, large: T]>;

const seconds = (ms: number): string => `${(ms / 1000).toFixed(2)} s`;
const mib = (value: number): string => `${value.toFixed(1)} MiB`;

function ratio(what: string, [small, large]: number[], atMost: number, show: (value: number) => string): Figure {
  const basis = `${show(large ?? NaN)} against ${show(small ?? NaN)}`;
  return { what, value: (large ?? NaN) / (small ?? NaN), unit: '× the small profile', target: { atMost }, basis };
}

function growth(what: string, costs: Cost[]): Figure[] {
  const [times, peaks] = [costs.map(({ ms }) => ms), costs.map(({ peak }) => peak)];
  return [ratio(what, times, GROWTH, seconds), ratio(`${what}, peak memory`, peaks, MEMORY_GROWTH, mib)];
}

function longestSend(during: string, costs: BusyCost[], more = ''): Figure {
  const each = costs.map(
    ({ longestSendMs, sends, ms }) => `${longestSendMs.toFixed(0)} ms of ${sends} in ${seconds(ms)}`,
  );
  return {
    what: `Longest wait of a send during ${during}`,
    value: Math.max(...costs.map(({ longestSendMs }) => longestSendMs)),
    unit: 'ms',
    target: { atMost: LONGEST_SEND_MS },
    basis: `small and large: ${each.join(', ')}${more}`,
  };
}

const ROWS: Record<string, (both: Both) => Promise<Figure[]>> = {
  async search(both) {
    const [small, large] = await both(search);
    const basis = `on the large profile; ${seconds(small.ms)} on the small one`;
    return [
      {
        what: 'First search after a start, to 50 results',
        value: large.ms / 1000,
        unit: 's',
        target: { atMost: 2 },
        basis,
      },
      ratio('Memory that search adds', [small.addedMib, large.addedMib], 2, mib),
    ];
  },
  async erase(both) {
    return [
      ratio('Bytes written to erase one message', await both(erase), 2, (bytes) => `${Math.round(bytes / 1024)} KiB`),
    ];
  },
  async passphrase(both) {
    const costs = await both(changePassphrase);
    const returned = `; the call returned after ${costs.map(({ returnedMs }) => seconds(returnedMs)).join(' and ')}`;
    return [longestSend('a change of passphrase', costs, returned)];
  },
  async backup(both) {
    const costs = await both(backUpAndRestore);
    const [backups, restores] = [costs.map(({ backup }) => backup), costs.map(({ restore }) => restore)];
    return [longestSend('a backup', backups), ...growth('Backup', backups), ...growth('Restore', restores)];
  },
  async clear(both) {
    const costs = await both(clear);
    return [longestSend('a clear', costs), ...growth('Clearing a chat', costs)];
  },
  async migration(both) {
    return growth('Migration from format 1', await both(migrate));
  },
  async start(both) {
    return (await both(start)).map(({ ours, released }, index) => ({
      what: `Start to a usable window, on the ${index === 0 ? 'small' : 'large'} profile`,
      value: ours / released,
      unit: '× the first release',
      target: { atMost: 1 },
      basis: `${seconds(ours)} against ${seconds(released)}`,
    }));
  },
};

/** `npm run bench -- store [ROW...]`. CLOVE_BENCH_PROFILES names a folder that keeps the seeded profiles for later runs. */
export const storeBenchmark: Benchmark = async (args) => {
  const unknown = args.find((arg) => !Object.hasOwn(ROWS, arg));
  if (unknown !== undefined)
    throw new Error(`There is no row "${unknown}". Choose from: ${Object.keys(ROWS).join(', ')}.`);
  const scratch = tetheredFolder('clove-bench-');
  try {
    const folder = process.env['CLOVE_BENCH_PROFILES'] ?? scratch.path;
    const [small, large] = [await seeded(folder, SMALL), await seeded(folder, LARGE)];
    const both: Both = async (measure) => [await measure(small), await measure(large)];
    const figures: Figure[] = [];
    for (const [name, measure] of Object.entries(ROWS)) {
      if (args.length > 0 && !args.includes(name)) continue;
      note(`Measuring ${name}, at a load average of ${loadavg()[0]?.toFixed(1)}`);
      figures.push(...(await measure(both)));
    }
    return figures;
  } finally {
    scratch.remove();
  }
};
