import { type Benchmark, type Figure } from '../rig/report';
import { memory } from './memory';
import { speeds } from './speeds';

const PARTS: Record<string, () => Promise<Figure[]>> = { speeds, memory };

/** `npm run bench -- web [speeds|memory]...` */
export const webBenchmark: Benchmark = async (args) => {
  const figures: Figure[] = [];
  for (const name of args.length > 0 ? args : Object.keys(PARTS)) {
    const measure = PARTS[name];
    if (!measure) throw new Error(`There is no part "${name}". Choose from: ${Object.keys(PARTS).join(', ')}.`);
    figures.push(...(await measure()));
  }
  return figures;
};
