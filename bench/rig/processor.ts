import { readFileSync } from 'node:fs';

/** Linux counts processor time in hundredths of a second. */
const TICK_MS = 10;

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

function usedMs(pids: readonly (number | undefined)[]): number {
  // After the program's name come the state and ten other fields, and then user and system time.
  const ticks = pids.flatMap((pid) =>
    readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ').slice(11, 13),
  );
  return sum(ticks.map(Number)) * TICK_MS;
}

function machineMs(): { all: number; idle: number } {
  const ticks = readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);
  return { all: sum(ticks) * TICK_MS, idle: sum(ticks.slice(3, 5)) * TICK_MS };
}

/** Starts counting. The result says where the machine's processor time has gone since, as shares of all that it had. */
export function watchProcessor(groups: Record<string, readonly (number | undefined)[]>): () => string {
  const before = { ...machineMs(), groups: Object.values(groups).map(usedMs) };
  return () => {
    const now = machineMs();
    const share = (ms: number): string => `${Math.round((100 * ms) / (now.all - before.all))}%`;
    const used = Object.entries(groups).map(
      ([name, pids], index) => `${name} ${share(usedMs(pids) - (before.groups[index] ?? 0))}`,
    );
    return [...used, `idle ${share(now.idle - before.idle)}`].join(', ');
  };
}
