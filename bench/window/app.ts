import { type ChildProcess, spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { Duplex } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';
import { electronFlags, electronPath } from '../../scripts/setup';
import { terminate } from '../../scripts/testnet/tether';
import { Devtools } from './devtools';
import { shownAt } from './in-page';

const START_LIMIT_MS = 60_000;
const POLL_MS = 20;

const targetsSchema = z.object({ targetInfos: z.array(z.object({ targetId: z.string(), type: z.string() })) });
const evaluatedSchema = z.object({
  result: z.object({ value: z.unknown().optional(), description: z.string().optional() }),
  exceptionDetails: z.unknown().optional(),
});

export interface Launch {
  args: string[];
  env: NodeJS.ProcessEnv;
  /** The window is usable once an element like this has been drawn. */
  usable: string;
}

/** An Electron app under measurement. */
export class App {
  startMs = 0;
  private session: string | undefined;

  private constructor(
    private readonly child: ChildProcess,
    private readonly devtools: Devtools,
  ) {}

  static async start({ args, env, usable }: Launch): Promise<App> {
    const began = Date.now();
    const flags = [...electronFlags(), '--remote-debugging-pipe', '--password-store=basic', ...args];
    const child = spawn(electronPath(), flags, { env, stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'] });
    const [, , , requests, replies] = child.stdio;
    if (!(requests instanceof Duplex && replies instanceof Duplex)) throw new Error('Electron did not start.');
    const app = new App(child, new Devtools(requests, replies));
    // The first tries meet no window, and then a blank page that is about to be replaced.
    for (;;) {
      try {
        await app.attach();
        app.startMs = (await app.run(shownAt, z.number(), usable)) - began;
        return app;
      } catch (error) {
        if (Date.now() - began > START_LIMIT_MS)
          await app.stop().then(() => Promise.reject(new Error('No usable window appeared.', { cause: error })));
        await setTimeout(POLL_MS);
      }
    }
  }

  send(method: string, params: object = {}): Promise<unknown> {
    return this.devtools.send(method, params, this.session);
  }

  /** Runs a function from `in-page.ts` in the page. */
  async run<A extends unknown[], T>(work: (...args: A) => Promise<T>, schema: z.ZodType<T>, ...args: A): Promise<T> {
    // tsx wraps named functions in a call to __name.
    const expression = `{ const __name = (f) => f; (${work.toString()})(...${JSON.stringify(args)}) }`;
    const reply = await this.send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true });
    const { result, exceptionDetails } = evaluatedSchema.parse(reply);
    if (exceptionDetails !== undefined) throw new Error(result.description);
    return schema.parse(result.value);
  }

  /** The same app, with `run` going to the frame that has a process of its own. It rejects while there is none. */
  async frame(): Promise<App> {
    const frame = new App(this.child, this.devtools);
    await frame.attach('iframe');
    return frame;
  }

  /** Proportional set size over all of its processes, so that a page they share counts once. */
  get megabytes(): number {
    const sizeOf = (pid: number): number => Number(/^Pss: +(\d+)/m.exec(read(`/proc/${pid}/smaps_rollup`))?.[1] ?? 0);
    return sum(this.processes.map(sizeOf)) / 1024;
  }

  /** The time that all threads of all its processes have run. */
  get cpuMs(): number {
    const TICK_MS = 10;
    const ticksOf = (pid: number): number =>
      sum(read(`/proc/${pid}/stat`).replace(/.*\) /s, '').split(' ').slice(11, 13).map(Number));
    return sum(this.processes.map(ticksOf)) * TICK_MS;
  }

  stop(): Promise<void> {
    return terminate(this.child);
  }

  private get processes(): number[] {
    const treeOf = (pid: number): number[] => {
      const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
        read(`/proc/${pid}/task/${task}/children`).split(' '),
      );
      return [pid, ...children.filter(Boolean).map(Number).flatMap(treeOf)];
    };
    return this.child.pid === undefined ? [] : treeOf(this.child.pid);
  }

  private async attach(kind: 'page' | 'iframe' = 'page'): Promise<void> {
    if (this.session !== undefined) return;
    const { targetInfos } = targetsSchema.parse(await this.devtools.send('Target.getTargets'));
    const page = targetInfos.find(({ type }) => type === kind);
    if (!page) throw new Error(`The app has no ${kind}.`);
    const attached = await this.devtools.send('Target.attachToTarget', { targetId: page.targetId, flatten: true });
    this.session = z.object({ sessionId: z.string() }).parse(attached).sessionId;
  }
}

export async function using<T>(launch: Launch, work: (app: App) => Promise<T> | T): Promise<T> {
  const app = await App.start(launch);
  try {
    return await work(app);
  } finally {
    await app.stop();
  }
}

const read = (path: string): string => readFileSync(path, 'utf8');
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
