import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import type { Phrase } from '../base';
import { phrase, verbatim } from '../base';
import { systemCause } from './system-cause';

/** i2pd stops in about a second. The desktop app allows 8 for all of its parts. */
const STOP_GRACE_S = 4;

/**
 * Runs the program in the shell's place, beside a watcher that waits on a pipe from Clove. A line lets the watcher go.
 * If the pipe just closes, Clove has died, and the watcher ends its own process group: itself and the router.
 */
const TETHER = `(trap '' TERM; read -r _ <&3 || { kill -TERM 0; sleep ${STOP_GRACE_S}; kill -KILL 0; }) >/dev/null 2>&1 & exec "$@" 3<&-`;

/** A child process that does not outlive Clove, however Clove ends. */
export class Child {
  /** Resolves to how it ended, such as `code 1` or `SIGKILL`, once all its output has been read. */
  readonly ended: Promise<Phrase>;
  private readonly process: ChildProcess;

  constructor(program: string, args: string[], cwd: string, onLine: (line: string) => void) {
    // On Windows, Node puts its children in a job that ends with it. Elsewhere the group of its own also keeps the
    // router from a terminal's Ctrl+C, on which i2pd would go on relaying for ten minutes.
    const child = (this.process =
      process.platform === 'win32'
        ? spawn(program, args, { cwd, stdio: ['ignore', 'pipe', 'pipe'], windowsHide: true })
        : spawn('/bin/sh', ['-c', TETHER, 'sh', program, ...args], {
            cwd,
            stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
            detached: true,
          }));
    for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on('line', onLine);
    const tether = child.stdio[3];
    if (tether instanceof Writable) {
      // The watcher may have been killed.
      tether.on('error', () => undefined);
      child.once('exit', () => tether.end('\n'));
    }
    this.ended = new Promise((resolve) => {
      child.on('error', (error) => resolve(systemCause(error)));
      child.once('close', (code, signal) => {
        resolve(signal ? verbatim(signal) : phrase('router.exitCode', { code: String(code) }));
      });
    });
  }

  /** Ends it, even if it hangs. */
  async stop(): Promise<void> {
    this.process.kill('SIGTERM');
    const timer = setTimeout(() => this.process.kill('SIGKILL'), STOP_GRACE_S * 1000);
    await this.ended;
    clearTimeout(timer);
  }
}
