import { chunkFrames } from './chunks/frames';
import { readFileSync } from 'node:fs';
import { cp, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { systemClock } from './base/clock';
import { Freshness } from './link/freshness';
import { addressOf } from './sam/destination';
import type { ScriptedBridge } from './sam/testing/bridge';
import { never, TestPeer } from './sam/testing/peer';
import { scratchFolder, testBridge, TestUser, until } from './testing/engines';
import { contentOf, FORMAT_1, TEXTS, viewOf } from './testing/fixtures/content';
import { ChunkServer } from './chunks/serve/server';
import { FrameReader } from './streams/framing';
import { MAX_PULLER_FRAME, MAX_SERVER_FRAME } from './chunks/frames';
import { bothEnd, reaches } from './features/transfers/testing/drops';

const [saved, wire, circle] = ['alice.json', 'wire.json', 'grace.json'].map((name) =>
  JSON.parse(readFileSync(join(FORMAT_1, name), 'utf8')),
);
const bytesOf = (text: string) => Buffer.from(text, 'base64');
const TEN_YEARS_MS = 3650 * 24 * 60 * 60 * 1000;

// The fixtures only get older, so whatever might expire in them has always done so here.
beforeEach(() => void vi.spyOn(systemClock, 'wall').mockImplementation(() => Date.now() + TEN_YEARS_MS));
afterEach(() => void vi.restoreAllMocks());

async function open(bridge: ScriptedBridge, name: string, mailboxFor?: string) {
  const user = new TestUser(await scratchFolder(), { sam: `${bridge.host}:${bridge.port}`, keyRestMs: 0, mailboxFor });
  await cp(join(FORMAT_1, name), user.dir, { recursive: true });
  onTestFinished(() => user.stop());
  await user.start();
  await user.online();
  return user;
}

const named = (user: TestUser, name: string) =>
  until(async () => (await user.call('transfers.list', {})).find((transfer) => transfer.name === name));

describe('a profile of the first format', () => {
  test('opens whole', async () => {
    const view = await viewOf(await open(await testBridge(), 'alice'));
    expect(view).toMatchObject(saved);
    expect(Object.fromEntries(view.contacts.map(({ name, state }) => [name, state]))).toEqual({
      Bobby: 'accepted',
      Carol: 'pending',
      Dave: 'blocked',
      Frank: 'requested',
    });
    expect(view.transfers.map(({ name, direction, state }) => [name, direction, state])).toEqual([
      ['sent.txt', 'out', 'done'],
      ['received.txt', 'in', 'done'],
      ['unanswered.txt', 'in', 'offered'],
      ['paused.bin', 'in', 'paused'],
      ['offered.txt', 'out', 'offered'],
      ['queued.txt', 'out', 'offered'],
    ]);
    expect(view.drafts).toContain(TEXTS.draft);
    const waiting = view.histories.flat().filter(({ state }) => state !== 'delivered');
    expect(waiting.map(({ text }) => text)).toEqual([...TEXTS.outbox, 'queued.txt']);
  });

  test('delivers its outbox, and the chat goes on', async () => {
    const bridge = await testBridge();
    const [alice, bob] = [await open(bridge, 'alice'), await open(bridge, 'bob')];
    const { id } = await named(bob, 'queued.txt');
    await bob.call('transfers.accept', { id });
    expect(await bothEnd(alice, bob, id)).toMatchObject([{ state: 'done' }, { state: 'done' }]);
    expect(await readFile(join(bob.downloads, 'queued.txt'), 'utf8')).toBe(contentOf('queued.txt'));
    await bob.tell(alice, 'years later');
    const texts = [...TEXTS.history, 'goodbye', 'bye', ...TEXTS.outbox, 'years later'];
    expect([await alice.texts(bob), await bob.texts(alice)]).toEqual([texts, texts]);
    const both = [...(await alice.history(bob)), ...(await bob.history(alice))];
    expect(both.filter(({ kind, state }) => kind === 'notice' || state !== 'delivered')).toEqual([]);
  });

  test('holds no path but those of the private mount that it was made on', () => {
    const paths = [...saved.transfers, ...circle.view.transfers].flatMap(({ path }) => path ?? []);
    expect(paths.length).toBeGreaterThan(0);
    expect(paths.filter((path) => !path.startsWith('/srv/clove-fixture/'))).toEqual([]);
  });
});

describe('a group and a mailbox of the first format', () => {
  const group = { address: circle.groups[0].id };

  test('the group opens whole, a member catches up, and it goes on', async () => {
    const bridge = await testBridge();
    const grace = await open(bridge, 'grace');
    expect([await viewOf(grace), await grace.call('groups.list', {})]).toMatchObject([circle.view, circle.groups]);
    const henry = await open(bridge, 'henry');
    await named(henry, 'shared.txt');
    await henry.tell(group, 'years later');
    const texts = [...TEXTS.group, 'years later'];
    expect([await grace.texts(group), await henry.texts(group)]).toEqual([texts, texts]);
  });

  test('the mailbox hands over the message and the file that it holds', async () => {
    const began = Date.now();
    vi.spyOn(systemClock, 'wall').mockImplementation(() => circle.at + Date.now() - began);
    const bridge = await testBridge();
    const henry = await open(bridge, 'henry');
    await open(bridge, 'mailbox', henry.address);
    const { id } = await named(henry, 'left.txt');
    await henry.call('transfers.accept', { id });
    await reaches(henry, id, 'done');
    expect(await readFile(join(henry.downloads, 'left.txt'), 'utf8')).toBe(contentOf('left.txt'));
    expect(await henry.texts(circle.view)).toEqual(['goodbye', 'bye', TEXTS.parcel]);
  });
});

describe('the first wire format', () => {
  /** Alice's engine, and a bare session at the address of one whose datagrams were recorded. */
  async function meet(keys) {
    // A packet is believed only if it echoes a random challenge, so Alice gets the one that she drew at the time.
    const { judge } = Freshness.prototype;
    vi.spyOn(Freshness.prototype, 'judge').mockImplementation(function (this: Freshness, packet) {
      if (!this.peer && packet.echo) this.challenge = packet.echo;
      return judge.call(this, packet);
    });
    const bridge = await testBridge();
    const other = new TestPeer(bridge.config, { keys });
    onTestFinished(() => other.sam.stop());
    other.sam.start();
    await other.reaches('online');
    const alice = await open(bridge, 'alice');
    const { destination } = bridge.router.find((session) => addressOf(session.destination) === alice.address)!;
    const replay = (datagrams: string[]) => datagrams.forEach((each) => other.sam.send(destination, bytesOf(each)));
    return { alice, other, destination, replay };
  }

  test('a request is listed, with its name and note', async () => {
    const { alice, other, replay } = await meet(wire.erin.keys);
    replay([wire.erin.request]);
    expect(await until(() => alice.contact(other))).toMatchObject({ state: 'pending', name: 'Erin', note: TEXTS.note });
  });

  test('an acceptance starts a session, whose first packets make a contact', async () => {
    const { alice, other, replay } = await meet(wire.frank.keys);
    replay([wire.frank.acceptance]);
    await until(() => other.received.some(({ text }) => text.startsWith('CLV\x01\x02')));
    replay(wire.frank.packets);
    await until(async () => (await alice.contact(other))?.presence === 'online');
    await until(async () => (await alice.contact(other))?.state === 'accepted');
    expect((await alice.history(other)).filter(({ kind }) => kind === 'notice')).toEqual([]);
  });

  test('packets give their messages, typing and an offer, and a server’s stream gives the file', async () => {
    const { alice, other, replay } = await meet(wire.bob.keys);
    const server = bytesOf(wire.aliceFetches.server);
    // The preamble and the hello.
    const greeting = server.subarray(0, 27);
    other.sam.streams.on(({ socket }) => {
      const reader = new FrameReader(chunkFrames, MAX_PULLER_FRAME);
      socket.on('error', () => socket.destroy());
      socket.resume().on('data', (data) => {
        for (const { kind } of reader.push(data)) {
          if (kind === 'hello') socket.write(greeting);
          if (kind === 'request') socket.write(server.subarray(greeting.length));
        }
      });
    });
    replay(wire.bob.packets);
    const { id } = await named(alice, 'recorded.txt');
    await alice.call('transfers.accept', { id });
    await reaches(alice, id, 'done');
    expect(await readFile(join(alice.downloads, 'recorded.txt'), 'utf8')).toBe(contentOf('recorded.txt'));
    expect(await alice.texts(other)).toEqual([...TEXTS.history, 'goodbye', 'bye', ...TEXTS.outbox, ...TEXTS.recorded]);
    expect(alice.events).toContainEqual(expect.objectContaining({ type: 'typing', typing: true }));
  });

  test('a puller’s stream is answered with the chunk', async () => {
    const [hello, chunk] = new FrameReader(chunkFrames, MAX_SERVER_FRAME).push(bytesOf(wire.bobFetches.server));
    // The proof is bound to the server's random nonce, so that too is the one of the time.
    const { serve } = ChunkServer.prototype;
    vi.spyOn(ChunkServer.prototype, 'serve').mockImplementation(function (this: ChunkServer, ...args) {
      this.deps.random = () => hello.nonce;
      return serve.apply(this, args);
    });
    const { other, destination } = await meet(wire.bob.keys);
    const socket = await other.sam.connect(destination, never);
    const reader = new FrameReader(chunkFrames, MAX_SERVER_FRAME);
    const frames = [];
    socket.on('error', () => socket.destroy()).on('data', (data) => frames.push(...reader.push(data)));
    socket.resume().write(bytesOf(wire.bobFetches.puller));
    const reply = await until(() => frames.find(({ kind }) => kind !== 'hello' && kind !== 'busy'));
    expect([chunk.kind, reply.kind, reply.faults]).toEqual(['chunk', 'chunk', []]);
  });
});
