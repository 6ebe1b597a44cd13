import { execFile, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { z } from 'zod';
import { appArguments } from './launch';
import { startLivedIn } from './lived-in';
import { CLI_ENTRY, electronPath } from './setup';
import { say, ScriptError, STOP_SIGNALS } from './setup/programs';
import { startTestnet, type TestRouter } from './testnet';
import { spawnTethered, terminate, tetheredFolder } from './testnet/tether';

const HOPS = 1;
const POLL_MS = 500;

/** A step takes well under a minute. Past this, something is wrong. */
const STEP_TIMEOUT_MS = 240_000;

const Status = z.object({ address: z.string().min(1) });
const Contacts = z.array(z.object({ state: z.string() }));

/** One of the two people, with a window and a profile. */
class Person {
  readonly app: ChildProcess;
  private readonly profile: string;

  constructor(
    readonly name: string,
    folder: string,
    router: TestRouter,
    flags: string[],
    private readonly signal: AbortSignal,
  ) {
    this.profile = join(folder, name, 'profile');
    const downloads = join(folder, name, 'Downloads');
    mkdirSync(downloads, { recursive: true });
    const own = ['--profile', this.profile, '--sam', router.sam, '--hops', String(HOPS), '--downloads', downloads];
    this.app = spawnTethered(electronPath(), appArguments([...own, ...flags]), 'inherit');
  }

  /** Names the profile, and resolves to its address. */
  async introduce(): Promise<string> {
    await this.retry('open a window', () => this.command('name', this.name));
    return this.retry('get an address', async () => Status.parse(await this.query('status')).address);
  }

  async befriend(name: string, address: string): Promise<void> {
    await this.command('add', address, '--name', name);
    await this.retry(`reach ${name}`, async () => {
      const state = Contacts.parse(await this.query('contacts'))[0]?.state;
      if (state !== 'accepted') throw new Error(`The contact is still ${state}.`);
    });
  }

  private async command(...args: string[]): Promise<string> {
    const line = [CLI_ENTRY, ...args, '--profile', this.profile];
    return (await promisify(execFile)(process.execPath, line, { signal: this.signal })).stdout;
  }

  private async query(name: string): Promise<unknown> {
    return JSON.parse(await this.command(name, '--json'));
  }

  private async retry<T>(goal: string, attempt: () => Promise<T>): Promise<T> {
    const deadline = performance.now() + STEP_TIMEOUT_MS;
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        if (performance.now() > deadline) throw new ScriptError(`${this.name} could not ${goal}. ${String(error)}`);
      }
      await sleep(POLL_MS, undefined, { signal: this.signal });
    }
  }
}

async function acquaint(first: Person, second: Person): Promise<void> {
  const [firstAddress, secondAddress] = await Promise.all([first.introduce(), second.introduce()]);
  say('Building tunnels and making the two contacts, which takes about half a minute');
  await Promise.all([first.befriend(second.name, secondAddress), second.befriend(first.name, firstAddress)]);
}

const FULL_FLAG = '--full';

/** Runs until a signal comes or every window has quit. The other `flags` go to the app. */
export function runDemo(flags: string[]): Promise<void> {
  return flags.includes(FULL_FLAG) ? showLivedIn(flags.filter((flag) => flag !== FULL_FLAG)) : showPair(flags);
}

async function showLivedIn(flags: string[]): Promise<void> {
  const ending = new AbortController();
  const ended = once(ending.signal, 'abort');
  for (const signal of STOP_SIGNALS) process.on(signal, () => ending.abort());
  say('Filling a profile with 60 chats, which takes about a minute');
  try {
    const livedIn = await startLivedIn(ending.signal);
    const { home, sam } = livedIn;
    const own = ['--profile', join(home, 'profile'), '--sam', sam, '--downloads', join(home, 'Downloads')];
    const app = spawnTethered(electronPath(), appArguments([...own, ...flags]), 'inherit');
    say('Press Ctrl+C to end the demo, which deletes its profile and downloads.');
    await Promise.race([ended, once(app, 'exit')]);
    await terminate(app);
    await livedIn.stop();
  } catch (error) {
    if (!ending.signal.aborted) throw error;
  }
}

/** Opens two windows on a private network. */
async function showPair(flags: string[]): Promise<void> {
  say('Starting a private network of five i2pd routers');
  const net = await startTestnet();
  const folder = tetheredFolder('clove-demo-');
  const ending = new AbortController();
  const ended = once(ending.signal, 'abort');
  const end = (): void => ending.abort();
  for (const signal of STOP_SIGNALS) process.on(signal, end);

  const people: Person[] = [];
  try {
    const alice = new Person('Alice', folder.path, net.router(3), flags, ending.signal);
    const bob = new Person('Bob', folder.path, net.router(4), flags, ending.signal);
    people.push(alice, bob);
    const exits = people.map(({ app }) => once(app, 'exit'));
    const early = Promise.race(exits).then(() => {
      throw new ScriptError('One of the two apps quit before the demo was ready.');
    });
    await Promise.race([acquaint(alice, bob), early]);
    say('Alice and Bob are contacts. One window may be covering the other.');
    say('Press Ctrl+C to end the demo, which deletes its profiles and downloads.');
    await Promise.race([ended, Promise.all(exits)]);
  } catch (error) {
    if (!ending.signal.aborted) throw error;
  } finally {
    end();
    await Promise.all(people.map(({ app }) => terminate(app)));
    await net.stop();
    folder.remove();
  }
}
