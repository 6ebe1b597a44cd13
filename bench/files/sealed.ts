import type { Figure } from '../rig/report';
import { Drop, MIB, rateOf, type Run } from './drops';
import { type Ends, told, total } from './ends';

const SIZE = 256 * MIB;
/** Paths keep widening for a while, which would favour whichever came later. */
const WARM_UP_SIZE = 32 * MIB;

/** Each pair receives both ways over the same tunnels, and the pairs take turns at which comes first. */
export async function sealed(all: Ends[]): Promise<Figure[]> {
  const runs: Record<'sealed' | 'plain', Run[]> = { sealed: [], plain: [] };
  for (const [round, { clove }] of all.entries()) {
    const time = async (size: number, isSealed: boolean): Promise<Run> => {
      const drop = await Drop.offer(clove, size);
      const run = await drop.accept(isSealed);
      await drop.check();
      return run;
    };
    await time(WARM_UP_SIZE, false);
    for (const way of round % 2 === 0 ? (['sealed', 'plain'] as const) : (['plain', 'sealed'] as const))
      runs[way].push(told(way, await time(SIZE, way === 'sealed')));
  }
  const [ours, plain] = [rateOf(total(runs.sealed)), rateOf(total(runs.plain))];
  const basis = `${ours.toFixed(2)} MiB/s against ${plain.toFixed(2)}, over ${all.length} rounds`;
  return [
    {
      what: '256 MiB, sealed',
      value: ours / plain,
      unit: '× the rate to a plain file',
      target: { atLeast: 0.95 },
      basis,
    },
  ];
}
