import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// Both shells below wait on a pipe from this process. The kernel closes it however this process ends, SIGKILL included.

/** The program replaces the shell, so signals reach it directly. `kill 0` means its own process group. */
const KILL_ON_CLOSE = 'exec 3<&0; (read -r _ <&3; kill -KILL 0) >/dev/null 2>&1 & exec "$@" 3<&- </dev/null';

/** The pause lets tethered programs die before their files go. */
const REMOVE_ON_CLOSE = 'read -r _ || { sleep 1; rm -rf -- "$1"; }';

/** A program that has this long after SIGTERM is killed. */
const STOP_GRACE_MS = 10_000;

/** Starts a program that cannot outlive this process. `output` takes its stdout and stderr. */
export function spawnTethered(program: string, args: string[], output: number | 'inherit'): ChildProcess {
  return spawn('sh', ['-c', KILL_ON_CLOSE, 'sh', program, ...args], {
    detached: true,
    stdio: ['pipe', output, output],
  });
}

export function hasExited(child: ChildProcess): boolean {
  return child.exitCode !== null || child.signalCode !== null;
}

/** Ends a child, even a frozen one, and resolves once it is gone. */
export async function terminate(child: ChildProcess, signal: 'SIGTERM' | 'SIGKILL' = 'SIGTERM'): Promise<void> {
  if (hasExited(child)) return;
  const exited = once(child, 'exit');
  child.kill(signal);
  child.kill('SIGCONT');
  const timer = setTimeout(() => child.kill('SIGKILL'), STOP_GRACE_MS);
  await exited;
  clearTimeout(timer);
}

export interface TetheredFolder {
  path: string;
  remove(): void;
}

/** A temporary folder that goes when this process does, at the latest. */
export function tetheredFolder(prefix: string): TetheredFolder {
  const path = mkdtempSync(join(tmpdir(), prefix));
  const janitor = spawn('sh', ['-c', REMOVE_ON_CLOSE, 'sh', path], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  return {
    path,
    remove(): void {
      rmSync(path, { recursive: true, force: true, maxRetries: 3 });
      janitor.kill();
    },
  };
}
