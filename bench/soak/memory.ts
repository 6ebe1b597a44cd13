import { until, User, type RunOptions, type Running } from '../../main/cli/testing/driver';
import { report } from './soak';

const PROBE = new URL('memory-probe.js', import.meta.url).href;
const MIB = 1024 * 1024;

/** In bytes, just after a full garbage collection. */
export interface Memory {
  /** The JavaScript heap in use, and the buffers that it holds. */
  live: number;
  /** All that the process has in RAM, which also shows a leak in SQLite or libsignal. */
  resident: number;
}

/** The most that each measure may grow, as a ratio. Allocators keep freed pages, so `resident` is the looser. */
export const FLAT: Memory = { live: 1.1, resident: 1.25 };

/** A user whose `clove serve` can be asked for its memory. */
export class MeasuredUser extends User {
  override start(args: string[], options?: RunOptions): Running {
    const probed = args.includes('serve') && { env: { NODE_OPTIONS: `--expose-gc --import ${PROBE}` } };
    return super.start(args, { ...options, ...probed });
  }

  async memory(): Promise<Memory> {
    const { server } = this;
    const seen = server.stderr.length;
    if (!server.child.kill('SIGUSR2')) throw new Error(`clove serve has ended. It said:\n${server.stderr}`);
    const [, live, resident] = await until('a reading', () => /^memory (\d+) (\d+)\n/m.exec(server.stderr.slice(seen)));
    return { live: Number(live), resident: Number(resident) };
  }
}

export function formatMemory({ live, resident }: Memory): string {
  return `${mebibytes(live)} live, ${mebibytes(resident)} resident`;
}

/** Prints how the medians of two sets of readings compare, and gives a line for each that grew past its bound. */
export function checkFlat(who: string, before: Memory[], after: Memory[]): string[] {
  return (['live', 'resident'] as const).flatMap((measure) => {
    const from = median(before.map((reading) => reading[measure]));
    const to = median(after.map((reading) => reading[measure]));
    const line = `${who}, ${measure} memory: ${mebibytes(from)} to ${mebibytes(to)}, ${(to / from).toFixed(3)} × (at most ${FLAT[measure]})`;
    report(line);
    return to / from <= FLAT[measure] ? [] : [line];
  });
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

function mebibytes(bytes: number): string {
  return `${(bytes / MIB).toFixed(1)} MiB`;
}
