import { loadavg } from 'node:os';
import { type Benchmark, type Figure, note } from '../rig/report';
import { idle, open, scroll, search, start } from './rows';
import { withStage } from './stage';

const ROWS = Object.entries({ start, open, search, scroll, idle });

/** `npm run bench -- window [ROW...]` */
export const windowBenchmark: Benchmark = (args) => {
  const names = ROWS.map(([name]) => name);
  const unknown = args.find((arg) => !names.includes(arg));
  if (unknown !== undefined) throw new Error(`There is no row "${unknown}". Choose from: ${names.join(', ')}.`);
  return withStage(async (stage) => {
    const figures: Figure[] = [];
    for (const [name, measure] of ROWS) {
      if (args.length > 0 && !args.includes(name)) continue;
      note(`Measuring ${name}, at a load average of ${loadavg()[0]?.toFixed(1)}`);
      figures.push(...(await measure(stage)));
    }
    return figures;
  });
};
