import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { appendFile, truncate } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { befriend, until, User } from '../../main/cli/testing/driver';
import { startBridge } from '../../main/sam/testing/bridge';
import { MAX_DROP_ENTRIES } from '../../main/features/transfers/contract';
import { report, wholeNumbers, type Soak } from './soak';
import { describeTree, differences } from './tree';

const FILES_PER_FOLDER = 999;
const SPARSE_SIZES = [2 ** 31 + 1, 2 ** 32 + 1];
const GAP_MS = 100;
/** A message that takes longer than this has been held up, however busy the machine. */
const STALL_MS = 3000;
const PATIENCE_MS = 900_000;

/** The largest drops, between two `clove serve` processes on the scripted bridge, with chat timed all the while. */
export const limits: Soak = {
  usage: '[ENTRIES]',
  async run(args) {
    const [entries] = wholeNumbers(args, 1);
    if (entries !== undefined) return cross(`${entries} entries`, (root) => makeEntries(root, entries));
    return [
      ...(await cross(`${MAX_DROP_ENTRIES} entries`, (root) => makeEntries(root, MAX_DROP_ENTRIES), refuseOneMore)),
      ...(await cross('sparse files of 2³¹+1 and 2³²+1 bytes', makeSparse)),
    ];
  },
};

function makeEntries(root: string, entries: number): void {
  for (let n = 0, folder = root; n < entries - 1; n++) {
    if (n % (FILES_PER_FOLDER + 1) === 0) mkdirSync((folder = join(root, `folder ${n}`)));
    else writeFileSync(join(folder, `a file with a common length of name ${n}.txt`), `${n} `.repeat(n % 100));
  }
}

async function makeSparse(root: string): Promise<void> {
  for (const size of SPARSE_SIZES) {
    const path = join(root, String(size));
    await appendFile(path, 'start');
    await truncate(path, size - 3);
    await appendFile(path, 'end');
  }
}

async function refuseOneMore(alice: User, root: string): Promise<string[]> {
  writeFileSync(join(root, 'one more'), '');
  const began = performance.now();
  const { code, stderr } = await alice.run(['send-file', 'Bob', root]);
  report(`  one entry more: "${stderr.trim()}" after ${secondsSince(began)}`);
  return code === 1 && stderr.includes('100,000') ? [] : ['a drop past the limit was not refused'];
}

async function cross(
  title: string,
  make: (root: string) => void | Promise<void>,
  afterwards?: (alice: User, root: string) => Promise<string[]>,
): Promise<string[]> {
  report(title);
  const bridge = await startBridge({ dialect: 'i2pd' });
  const sam = `${bridge.host}:${bridge.port}`;
  const [alice, bob] = [new User(sam), new User(sam)];
  try {
    const source = join(alice.home, 'source');
    const root = join(source, 'drop');
    mkdirSync(root, { recursive: true });
    await make(root);
    await Promise.all([alice, bob].map(async (user) => (await user.serve()).online()));
    await befriend(alice, 'Alice', bob, 'Bob');
    const failures = await carry(alice, bob, root);
    const wrong = differences(await describeTree(source), await describeTree(bob.downloads));
    report(`  ${wrong.length} paths differ`);
    return [...failures, ...wrong.slice(0, 1), ...((await afterwards?.(alice, root)) ?? [])];
  } finally {
    await Promise.all([alice.dispose(), bob.dispose()]);
    await bridge.close();
  }
}

async function carry(alice: User, bob: User, root: string): Promise<string[]> {
  const step = (name: string, work: () => Promise<unknown>): Promise<string[]> => whileChatting(alice, bob, name, work);
  let id = '';
  return [
    await step('idle', () => delay(STALL_MS)),
    await step('preparing', async () => {
      ({ id } = await alice.call('transfers.send', { chat: bob.address, paths: [root] }));
      await until('the offer', async () => (await bob.call('transfers.list', {})).length, PATIENCE_MS);
    }),
    await step('browsing', async () => {
      for (let offset = 0, total = 1; offset < total;) {
        const page = await bob.call('transfers.entries', { id, offset });
        [offset, total] = [offset + page.entries.length, page.total];
      }
    }),
    await step('receiving', async () => {
      await bob.call('transfers.accept', { id });
      const { state, problem } = await alice.call('transfers.wait', { id });
      if (state !== 'done') throw new Error(`The drop is ${state}. ${problem ?? ''}`);
    }),
  ].flat();
}

/** A status request waits only for a process's event loop. A message also waits for both stores. */
async function whileChatting(alice: User, bob: User, name: string, work: () => Promise<unknown>): Promise<string[]> {
  const began = performance.now();
  const over = new AbortController();
  const [message, status] = await Promise.all([
    slowest(over.signal, async () => {
      const { id } = await alice.call('chat.send', { chat: bob.address, text: 'Still there?' });
      await alice.call('chat.waitDelivered', { chat: bob.address, id });
    }),
    slowest(over.signal, () => Promise.all([alice.call('status', {}), bob.call('status', {})])),
    work().finally(() => over.abort()),
  ]);
  const peaks = `peak memory so far ${peakOf(alice)} sending and ${peakOf(bob)} receiving`;
  report(`  ${name}: ${secondsSince(began)}, slowest message ${message} ms and status ${status} ms, ${peaks}`);
  return message > STALL_MS ? [`a message took ${message} ms while ${name}`] : [];
}

async function slowest(over: AbortSignal, ask: () => Promise<unknown>): Promise<number> {
  let most = 0;
  while (!over.aborted) {
    const began = performance.now();
    await ask();
    most = Math.max(most, performance.now() - began);
    await delay(GAP_MS);
  }
  return Math.round(most);
}

function peakOf({ server }: User): string {
  const kibibytes = /^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${server.child.pid}/status`, 'utf8'))?.[1];
  return `${Math.round(Number(kibibytes) / 1024)} MiB`;
}

function secondsSince(began: number): string {
  return `${((performance.now() - began) / 1000).toFixed(1)} s`;
}
