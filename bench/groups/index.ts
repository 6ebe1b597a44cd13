import { randomBytes } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { connectApi } from '../../main/api/socket-client';
import { until, User } from '../../main/cli/testing/driver';
import { defaultSettings } from '../../main/features/profile/defaults';
import { MIB } from '../files/drops';
import { bareRoundTrips, startBarePair } from '../rig/bare';
import { HOPS, type Rig, withRig } from '../rig/network';
import { type Benchmark, type Figure, note } from '../rig/report';
import { mean, median, timed } from '../rig/stats';

const MEMBERS = 5;
const RECEIVERS = 4;
const FILE_BYTES = 64 * MIB;
const MESSAGES = 25;
/** Each session gets other tunnels, and a tunnel that passes through the far router is shorter. */
const BARE_PAIRS = 3;

interface Circle {
  chat: string;
  sender: User;
  members: User[];
}

export const groupsBenchmark: Benchmark = () =>
  withRig(async (rig) => {
    const circle = await gather(rig);
    return [await measureMessages(rig, circle), await measureUpload(circle)];
  });

/** The sender is at the near end and all the others at the far one, so that every message crosses the whole rig. */
async function gather(rig: Rig): Promise<Circle> {
  const start = async (sam: string): Promise<User> => {
    const user = new User(sam, ['--hops', String(HOPS)]);
    rig.defer(() => user.dispose());
    await user.serve();
    await user.online();
    return user;
  };
  const others = Array.from({ length: MEMBERS }, () => start(rig.far.sam));
  const [sender, ...members] = await Promise.all([start(rig.near.sam), ...others]);
  for (const member of members) {
    await sender.call('contacts.add', { address: member.address });
    await member.call('contacts.add', { address: sender.address });
  }
  await until('the contacts', async () =>
    (await sender.call('contacts.list', {})).every(({ state }) => state === 'accepted'),
  );
  const { id } = await sender.call('groups.create', { name: 'Bench', members: members.map(({ address }) => address) });
  for (const member of members) {
    await until('the invitation', async () => (await member.call('groups.list', {})).length > 0);
    await member.call('groups.join', { group: id });
  }
  for (const member of members)
    await until('the roster', async () => (await member.call('groups.list', {}))[0]?.members.length === MEMBERS + 1);
  note('the group is complete');
  return { chat: id, sender, members };
}

async function measureMessages(rig: Rig, { chat, sender, members }: Circle): Promise<Figure> {
  const pairs = await Promise.all(
    Array.from({ length: BARE_PAIRS }, () => startBarePair(rig, defaultSettings.tunnels)),
  );
  const arrivals = new Map<string, number[]>();
  for (const member of members) {
    const api = await connectApi(member.profile);
    rig.defer(() => api.close());
    await api.watch((event) => {
      if (event.type === 'message') arrivals.get(event.message.text)?.push(performance.now());
    });
  }
  const times: number[] = [];
  for (let index = 0; index < MESSAGES; index++) {
    const text = `This is short message number ${index}.`;
    const arrived: number[] = [];
    arrivals.set(text, arrived);
    const began = performance.now();
    await sender.call('chat.send', { chat, text });
    await until('the message', () => arrived.length === MEMBERS);
    times.push(Math.max(...arrived) - began);
  }
  const bare = mean(await Promise.all(pairs.map(async (pair) => median(await bareRoundTrips(pair, 2 * MESSAGES)))));
  note(`messages: ${times.map((ms) => ms.toFixed(0)).join(', ')} ms, bare round trip ${bare.toFixed(0)} ms`);
  return {
    what: 'A message reaches the last of five members, median',
    value: median(times) / bare,
    unit: 'bare round trips',
    target: { atMost: 2 },
    basis: `${median(times).toFixed(0)} ms against ${bare.toFixed(0)} ms, over ${MESSAGES} messages sent one after another`,
  };
}

/** The kernel's count of all that the process has written, to its streams and to its profile alike. */
async function written({ server }: User): Promise<number> {
  const count = /^wchar: (\d+)$/m.exec(await readFile(`/proc/${server.child.pid}/io`, 'utf8'))?.[1];
  if (count === undefined) throw new Error('The system does not count what a process writes.');
  return Number(count);
}

async function measureUpload({ chat, sender, members }: Circle): Promise<Figure> {
  const receivers = members.slice(0, RECEIVERS);
  const content = randomBytes(FILE_BYTES);
  const source = join(sender.home, 'drop.bin');
  await writeFile(source, content);
  const { id } = await sender.call('transfers.send', { chat, paths: [source] });
  for (const receiver of receivers)
    await until('the offer', async () => (await receiver.call('transfers.list', {})).length > 0);

  const before = await written(sender);
  const receive = async (receiver: User): Promise<void> => {
    await receiver.call('transfers.accept', { id });
    await until('the file', async () => (await receiver.call('transfers.list', {}))[0]?.state === 'done');
  };
  const ms = await timed(() => Promise.all(receivers.map(receive)));
  const uploaded = (await written(sender)) - before;
  for (const { downloads } of receivers)
    if (!content.equals(await readFile(join(downloads, 'drop.bin')))) throw new Error('What arrived differs.');
  if (uploaded < FILE_BYTES) throw new Error('The count of written bytes misses the streams.');
  return {
    what: 'The sender’s upload to four receivers of 64 MiB',
    value: uploaded / FILE_BYTES,
    unit: 'times the file',
    target: { atMost: 2 },
    basis: `${(uploaded / MIB).toFixed(1)} MiB written by the sender, and all four had it after ${(ms / 1000).toFixed(0)} s`,
  };
}
