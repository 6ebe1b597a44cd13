import { fork, type ChildProcess } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { ROOT } from '../setup/paths';
import type { Site } from './layout';
import type { RelayRates } from './relay-rates';
import { terminate } from './tether';

/** What the relay process is told. It answers each command, in order, once it has taken effect. */
export type RelayCommand =
  | { kind: 'listen'; sites: Site[]; smallBuffers?: boolean; relayRates?: RelayRates | undefined }
  | { kind: 'delay'; ms: number }
  | { kind: 'cap'; router: number; bytesPerSecond?: number };

/**
 * The process that carries all traffic between routers. It is apart from the caller so that a busy test or benchmark
 * does not add to the delay, and it exits when its channel to this process closes.
 */
export class Relay {
  private readonly child: ChildProcess;
  private readonly waiting: { resolve: () => void; reject: (error: Error) => void }[] = [];

  constructor() {
    this.child = fork(fileURLToPath(new URL('relay-process.ts', import.meta.url)), {
      cwd: ROOT,
      // With V8's own limit, the buffers that pass through would keep full collections running.
      execArgv: ['--import', 'tsx', '--heap-growing-percent=200'],
      detached: true,
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.child.on('message', () => this.waiting.shift()?.resolve());
    for (const event of ['exit', 'error']) {
      this.child.on(event, () => {
        for (const { reject } of this.waiting.splice(0)) reject(new Error("The private network's relay has stopped."));
      });
    }
  }

  tell(command: RelayCommand): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ resolve, reject });
      this.child.send(command);
    });
  }

  stop(): Promise<void> {
    return terminate(this.child);
  }
}
