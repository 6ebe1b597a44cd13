import { spawn, spawnSync, type SpawnOptions, type SpawnSyncOptions } from 'node:child_process';
import { accessSync, constants, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { ROOT } from './paths';

/** A failure whose message is the whole story, so it is printed without a stack. */
export class ScriptError extends Error {}

/** Package indexes in JSON run to megabytes. */
const MAX_OUTPUT_BYTES = 64 << 20;

export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

/** Progress goes to stderr, which leaves stdout to benchmarks' results. */
export function say(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function findOnPath(name: string): string | undefined {
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, file)).find(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Runs a program in the checkout, on this terminal, and throws if it fails. */
export function run(program: string, args: string[], options: SpawnSyncOptions = {}): void {
  const { status, signal, error } = spawnSync(program, args, { cwd: ROOT, stdio: 'inherit', ...options });
  if (status === 0) return;
  throw new ScriptError(`Failed (${error?.message ?? signal ?? `exit ${status}`}): ${[program, ...args].join(' ')}`);
}

export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Like `run`, for a program that lasts: a signal to stop is passed on to it. Resolves to its exit code. */
export function attend(program: string, args: string[], options: SpawnOptions = {}): Promise<number> {
  const child = spawn(program, args, { cwd: ROOT, stdio: 'inherit', ...options });
  const forward = (signal: NodeJS.Signals): void => void child.kill(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, forward);
  return new Promise<number>((resolve, reject) => {
    child.once('error', (error) => reject(new ScriptError(`${program} could not be started: ${error.message}`)));
    child.once('exit', (code) => resolve(code ?? 1));
  }).finally(() => {
    for (const signal of STOP_SIGNALS) process.off(signal, forward);
  });
}

/** What a program prints, or `undefined` if it is missing or fails. */
export function outputOf(program: string, args: string[], options: SpawnSyncOptions = {}): string | undefined {
  const { status, stdout } = spawnSync(program, args, { maxBuffer: MAX_OUTPUT_BYTES, ...options, encoding: 'utf8' });
  return status === 0 ? stdout : undefined;
}

/**
 * Makes the folder `target` in one step, so that an interrupted or simultaneous set-up never leaves half of one.
 * `fill` works in a scratch folder and returns the folder in it that is to become `target`.
 */
export function createWhole(target: string, fill: (scratch: string) => string): void {
  mkdirSync(dirname(target), { recursive: true });
  const scratch = mkdtempSync(`${target}-partial-`);
  try {
    const made = fill(scratch);
    if (!existsSync(target)) renameSync(made, target);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
