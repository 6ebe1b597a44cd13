import { loadavg } from 'node:os';
import { type Benchmark, type Figure, note } from '../rig/report';
import { photos } from './photos';
import { idle, open, scroll, search, start } from './rows';
import { withStage } from './stage';

const ROWS = Object.entries({ start, open, search, scroll, idle });

/** `npm run bench -- window [ROW...]` */
export const windowBenchmark: Benchmark = async (args) => {
  const names = [...ROWS.map(([name]) => name), 'photos'];
  const unknown = args.find((arg) => !names.includes(arg));
  if (unknown !== undefined) throw new Error(`There is no row "${unknown}". Choose from: ${names.join(', ')}.`);
  const isChosen = (name: string): boolean => args.length === 0 || args.includes(name);
  const chosen = ROWS.filter(([name]) => isChosen(name));
  const figures: Figure[] = [];
  if (chosen.length > 0) {
    await withStage(async (stage) => {
      for (const [name, measure] of chosen) {
        note(`Measuring ${name}, at a load average of ${loadavg()[0]?.toFixed(1)}`);
        figures.push(...(await measure(stage)));
      }
    });
  }
  return isChosen('photos') ? [...figures, ...(await photos())] : figures;
};
