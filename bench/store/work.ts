import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { connectApi } from '../../main/api/socket-client';
import { until } from '../../main/cli/testing/driver';
import type { Running, User } from '../../main/cli/testing/driver';
import { keyPath } from '../../main/store/key-file';
import { median, timed } from '../rig/stats';
import { LONG, RARE } from '../window/seed';
import { bytesWrittenBy, forgetPeak, peakOf } from './process';
import { withUser } from './profiles';
import type { Seeded } from './profiles';

const SEND_GAP_MS = 20;
/** Sends go to these in turn, so that no outbox fills. */
const RECIPIENTS = 100;
const ERASURES = 9;
const SEARCHES = 3;
const POLL_MS = 50;
const PASSPHRASE = 'correct horse';
/** The limit of a wait for the work on a large profile. */
const PATIENCE_MS = 30 * 60_000;

export interface Cost {
  ms: number;
  /** MiB in RAM at the most. */
  peak: number;
}

export interface BusyCost extends Cost {
  longestSendMs: number;
  sends: number;
}

/** Sends one message after another for as long as `work` runs. */
async function whileSending(user: User, work: () => Promise<unknown>): Promise<BusyCost> {
  const waits: number[] = [];
  const send = (): Promise<unknown> =>
    user.call('chat.send', { chat: `Contact ${1 + (waits.length % RECIPIENTS)}`, text: 'Is it still there?' });
  await send();
  forgetPeak(user.server);
  const done = new AbortController();
  const sending = async (): Promise<void> => {
    while (!done.signal.aborted) {
      waits.push(await timed(send));
      await setTimeout(SEND_GAP_MS);
    }
  };
  const [ms] = await Promise.all([timed(work).finally(() => done.abort()), sending()]);
  return { ms, peak: peakOf(user.server), longestSendMs: Math.max(...waits), sends: waits.length };
}

/** Each is the first search of a new process, for a word that only a search of the whole history finds 50 times. */
export function search({ current }: Seeded): Promise<{ ms: number; addedMib: number }> {
  return withUser(current, async (user) => {
    const [times, added]: [number[], number[]] = [[], []];
    while (times.length < SEARCHES) {
      await user.serve();
      forgetPeak(user.server);
      const before = peakOf(user.server);
      times.push(
        await timed(async () => {
          const found = await user.call('chat.search', { words: RARE.word, limit: RARE.messages });
          if (found.length !== RARE.messages) throw new Error(`The search found ${found.length} messages.`);
        }),
      );
      added.push(peakOf(user.server) - before);
      await user.stop();
    }
    return { ms: median(times), addedMib: median(added) };
  });
}

/** Bytes for one message from the depth of the history, with those that mend the search index after it. */
export function erase({ current, messages }: Seeded): Promise<number> {
  return withUser(current, async (user) => {
    await user.serve();
    const written: number[] = [];
    while (written.length < ERASURES) {
      const before = Math.floor(((written.length + 1) * messages) / 2 / (ERASURES + 1));
      const [message] = await user.call('chat.history', { chat: LONG.name, before, limit: 1 });
      if (!message) throw new Error('There is no message to erase.');
      const start = bytesWrittenBy(user.server);
      await user.call('chat.delete', { chat: LONG.name, id: message.id });
      await user.call('chat.warmSearch', {});
      written.push(bytesWrittenBy(user.server) - start);
    }
    return median(written);
  });
}

export function clear({ current }: Seeded): Promise<BusyCost> {
  return withUser(current, async (user) => {
    await user.serve();
    const cost = await whileSending(user, () => user.call('chat.clear', { chat: LONG.name }));
    if ((await user.call('chat.history', { chat: LONG.name })).length > 0) throw new Error('The chat is not empty.');
    return cost;
  });
}

/** It is timed until the old key is destroyed. `returnedMs` is how long the call itself took. */
export function changePassphrase({ current }: Seeded): Promise<BusyCost & { returnedMs: number }> {
  return withUser(current, async (user) => {
    await user.serve();
    let returnedMs = 0;
    const holdsOldKey = (): boolean => {
      const path = keyPath(user.profile);
      return !existsSync(path) || !/^(?!.*"former").*"passphrase"/.test(readFileSync(path, 'utf8'));
    };
    const cost = await whileSending(user, async () => {
      returnedMs = await timed(() => user.call('passphrase.change', { next: PASSPHRASE }));
      await until('the old key to be destroyed', () => !holdsOldKey(), PATIENCE_MS);
    });
    return { ...cost, returnedMs };
  });
}

/** The peaks leave out scrypt's 128 MiB at the start, which would hide any growth. */
export function backUpAndRestore({ current }: Seeded): Promise<{ backup: BusyCost; restore: Cost }> {
  return withUser(current, async (user) => {
    await user.serve();
    const path = join(user.home, 'backup');
    const watcher = await connectApi(user.profile);
    const stop = await watcher.watch((event) => {
      if (event.type !== 'task-progress') return;
      forgetPeak(user.server);
      stop();
      watcher.close();
    });
    const backup = await whileSending(user, () => user.call('backup.save', { path, passphrase: PASSPHRASE }));
    await user.stop();
    const env = { CLOVE_BACKUP_PASSPHRASE: PASSPHRASE };
    const restore = await withUser(undefined, (other) => building(other, other.start(['restore', path], { env })));
    return { backup, restore };
  });
}

export function migrate({ first }: Seeded): Promise<Cost> {
  return withUser(first, (user) => building(user, user.startServe()));
}

/** Follows a command that builds a new database, until it has ended or is ready. */
async function building(user: User, command: Running): Promise<Cost> {
  const began = performance.now();
  await until('a new database', () => command.over || existsSync(join(user.profile, 'clove.next.db')));
  forgetPeak(command);
  let peak = 0;
  while (command.child.exitCode === null && !command.stdout.includes('"ready"')) {
    peak = peakOf(command) || peak;
    await setTimeout(POLL_MS);
  }
  if (command.child.exitCode) throw new Error(command.stderr);
  return { ms: performance.now() - began, peak };
}
