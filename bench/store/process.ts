import { readFileSync, writeFileSync } from 'node:fs';
import type { Running } from '../../main/cli/testing/driver';

function numberIn({ child }: Running, file: string, pattern: RegExp): number {
  return Number(pattern.exec(readFileSync(`/proc/${child.pid}/${file}`, 'utf8'))?.[1]);
}

/** In MiB: the most that the process has had in RAM since `forgetPeak`. */
export const peakOf = (process: Running): number => numberIn(process, 'status', /VmHWM:\s*(\d+)/) / 1024;

export const forgetPeak = ({ child }: Running): void => writeFileSync(`/proc/${child.pid}/clear_refs`, '5');

/** All that the process has handed to the system for writing, to any file or socket. */
export const bytesWrittenBy = (process: Running): number => numberIn(process, 'io', /wchar: (\d+)/);
