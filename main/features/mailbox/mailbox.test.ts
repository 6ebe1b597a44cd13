import { randomBytes } from 'node:crypto';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { startPair, startUser, type TestUser, until } from '../../testing/engines';
import { mailboxWorld, runMailboxScenario } from '../../testing/sim/mailbox-scenario';
import { DAY, MINUTE, SECOND } from '../../testing/sim/world';
import { storedText } from '../../testing/stored-text';
import { FILE_QUOTA_BYTES } from './contract';
import { depositFrame } from './frames';

vi.mock('./limits', async (original) => ({ ...(await original<object>()), FILE_QUOTA_BYTES: 3 * 1024 * 1024 }));

async function withMailbox() {
  const { bridge, alice, bob } = await startPair();
  const mailbox = await startUser(bridge, 'Mailbox', { mailboxFor: bob.address });
  await mailbox.online();
  await bob.call('mailbox.use', { address: ` ${mailbox.address.toUpperCase()}` });
  await until(async () => (await bob.call('mailbox.status', {})).state === 'online');
  await bob.tell(alice, 'I have a mailbox');
  await alice.tell(bob, 'good');
  return { bridge, alice, bob, mailbox };
}

const lastIs = (user: TestUser, other: TestUser, state: string) =>
  until(async () => (await user.history(other)).findLast(({ direction }) => direction === 'out')?.state === state);

describe('a mailbox', () => {
  it('passes messages and a file both ways between two who are never online together, and can read none', async () => {
    const { alice, bob, mailbox } = await withMailbox();
    await bob.stop();
    await until(async () => (await alice.contact(bob))?.presence === 'mailbox');
    const content = Buffer.concat([Buffer.from('plain to see'), randomBytes(1_500_000)]);
    await writeFile(join(alice.root, 'secret plan.bin'), content);
    await alice.call('chat.send', { chat: 'Bob', text: 'secret words' });
    const { id } = await alice.call('transfers.send', { chat: 'Bob', paths: [join(alice.root, 'secret plan.bin')] });
    await until(async () =>
      (await alice.history(bob))
        .slice(-2)
        .every(({ kind, state }, index) => state === 'mailbox' && kind === ['text', 'file'][index]),
    );
    await alice.stop();

    const [held] = await readdir(join(mailbox.dir, 'mailbox'));
    expect((await readFile(join(mailbox.dir, 'mailbox', held!))).includes('plain to see')).toBe(false);
    expect(await storedText(mailbox)).not.toMatch(/secret (words|plan)/);
    // What a kill leaves behind goes at the next start, and what Clove did not write stays.
    for (const name of ['0'.repeat(32), '.DS_Store']) await writeFile(join(mailbox.dir, 'mailbox', name), '');
    await mailbox.restart();
    expect((await readdir(join(mailbox.dir, 'mailbox'))).sort()).toEqual(['.DS_Store', held]);
    await rm(join(mailbox.dir, 'mailbox', '.DS_Store'));
    await bob.start();
    await until(async () => (await bob.call('transfers.list', {})).length > 0);
    await bob.call('transfers.accept', { id });
    await bob.call('transfers.wait', { id });
    expect((await readFile(join(bob.downloads, 'secret plan.bin'))).equals(content)).toBe(true);
    await bob.call('chat.send', { chat: 'Alice', text: 'got it' });
    await lastIs(bob, alice, 'mailbox');
    await until(async () => (await readdir(join(mailbox.dir, 'mailbox'))).length === 0);
    await bob.stop();

    await alice.start();
    expect((await alice.call('transfers.wait', { id })).state).toBe('done');
    await until(async () => (await alice.texts(bob)).includes('got it'));
    expect((await alice.history(bob)).map(({ state }) => state)).toEqual(Array(5).fill('delivered'));
  });

  it('that serves an altered file is dropped as a source, and the file still comes from its sender', async () => {
    const { alice, bob, mailbox } = await withMailbox();
    await bob.stop();
    const content = randomBytes(300_000);
    await writeFile(join(alice.root, 'a.bin'), content);
    const { id } = await alice.call('transfers.send', { chat: 'Bob', paths: [join(alice.root, 'a.bin')] });
    await lastIs(alice, bob, 'mailbox');
    await alice.stop();
    const path = join(mailbox.dir, 'mailbox', (await readdir(join(mailbox.dir, 'mailbox')))[0]!);
    await writeFile(
      path,
      (await readFile(path)).map((byte, at) => (at % 1000 === 999 ? ~byte : byte)),
    );
    await bob.start();
    await until(async () => (await bob.call('transfers.list', {})).length > 0);
    await bob.call('transfers.accept', { id });
    await bob.call('chat.send', { chat: 'Alice', text: 'waiting for it' });
    await lastIs(bob, alice, 'mailbox');
    expect((await bob.call('transfers.list', {}))[0]).toMatchObject({ bytes: 0, failureCount: 0 });
    await alice.start();
    expect((await bob.call('transfers.wait', { id })).state).toBe('done');
    expect((await readFile(join(bob.downloads, 'a.bin'))).equals(content)).toBe(true);
  });

  it('that has no room for a file says so to its sender, and the file comes once both are online', async () => {
    const { alice, bob, mailbox } = await withMailbox();
    await bob.stop();
    const content = randomBytes(2 * FILE_QUOTA_BYTES);
    await writeFile(join(alice.root, 'a.bin'), content);
    const { id } = await alice.call('transfers.send', { chat: 'Bob', paths: [join(alice.root, 'a.bin')] });
    await until(async () => (await alice.history(bob)).at(-1)?.text.includes('no room for that file'));
    expect([(await alice.history(bob)).at(-2)?.state, await readdir(join(mailbox.dir, 'mailbox'))]).toEqual([
      'sent',
      [],
    ]);
    await bob.start();
    await until(async () => (await bob.call('transfers.list', {})).length > 0);
    await bob.call('transfers.accept', { id });
    await bob.call('transfers.wait', { id });
    expect((await readFile(join(bob.downloads, 'a.bin'))).equals(content)).toBe(true);
  });

  it('serves one owner, and says so to anyone else who picks it', async () => {
    const { alice, bob, mailbox } = await withMailbox();
    await alice.call('mailbox.use', { address: mailbox.address });
    await until(async () => (await alice.call('mailbox.status', {})).state === 'refused');
    expect((await bob.call('mailbox.status', {})).state).toBe('online');
    await mailbox.stop();
    mailbox.options.mailboxFor = alice.address;
    await expect(mailbox.start()).rejects.toThrow(/mailbox of another address/);
  });
});

describe('in the simulation, a mailbox', () => {
  const states = async (...[from, to]: [Awaited<ReturnType<typeof mailboxWorld>>['owner'], { address: string }]) =>
    (await from.history(to)).filter(({ kind }) => kind === 'text').map(({ state }) => state);

  it('tells the sender when it is full, and the rest follows once the owner has collected', async () => {
    const { world, owner, friend, mailbox } = await mailboxWorld(1);
    mailbox.running.mailboxes.server!.quotaBytes = 250_000;
    owner.kill();
    await friend.send(owner, ...['a', 'b', 'c'].map((letter) => letter.repeat(100_000)));
    await world.time.run(60 * MINUTE);
    // Neither a further refusal nor a restart repeats the notice.
    friend.kill();
    await world.time.wait(friend.boot());
    await world.time.run(2 * 60 * MINUTE);
    expect(await states(friend, owner)).toEqual(['mailbox', 'mailbox', 'sent']);
    expect(await friend.notices(owner)).toEqual([expect.stringContaining('mailbox is full')]);
    world.network.cut = ({ from, to }) => from !== mailbox.destination && to !== mailbox.destination;
    await world.time.wait(owner.boot());
    await world.time.run(5 * MINUTE);
    expect([await states(friend, owner), world.violations]).toEqual([['delivered', 'delivered', 'delivered'], []]);
  });

  it('lets parcels expire, and the sender leaves them again', async () => {
    const { world, owner, friend, mailbox } = await mailboxWorld(1);
    owner.kill();
    await friend.send(owner, 'patient');
    await world.time.run(2 * MINUTE);
    const waiting = () => mailbox.running.mailboxes.server?.status.parcels;
    expect(waiting()).toBe(1);
    for (const machine of [friend, mailbox]) machine.kill();
    await world.time.run(31 * DAY);
    await world.time.wait(mailbox.boot());
    await world.time.run(MINUTE);
    expect(waiting()).toBe(0);
    await world.time.wait(friend.boot());
    await world.time.run(MINUTE);
    friend.kill();
    await world.time.wait(owner.boot());
    await world.time.run(MINUTE);
    expect(await owner.texts(friend)).toEqual(['patient']);
  });

  it('answers no stranger, carries nothing between two contacts, and shuts out one who is blocked', async () => {
    const { world, owner, friend, mailbox } = await mailboxWorld(1);
    const [other, stranger] = [await world.add('C'), await world.add('D')];
    await world.befriend(owner, other);
    await world.time.wait(stranger.running.mailboxes.routes.use(mailbox.address));
    await world.time.run(MINUTE);
    const { store, link } = friend.running;
    other.kill();
    await world.time.wait(
      store.write((tx) =>
        link.send(tx, mailbox.address, depositFrame, {
          to: other.address,
          replace: false,
          key: 1,
          data: Uint8Array.of(1),
        }),
      ),
    );
    await world.time.wait(owner.running.contacts.block(friend.address));
    await world.time.run(5 * SECOND);
    owner.kill();
    const addressed = new Set<string>();
    world.network.sent.on(({ from, to }) => from === mailbox.destination && addressed.add(to));
    await friend.send(owner, 'let me in');
    await world.time.run(10 * MINUTE);
    expect([
      addressed.has(friend.destination),
      addressed.has(stranger.destination),
      addressed.has(owner.destination),
    ]).toEqual([false, false, true]);
    expect(mailbox.running.mailboxes.server?.status.parcels).toBe(0);
    expect(stranger.running.mailboxes.routes.state).toBe('waiting');
  });

  it('that loses, replays, reorders and alters parcels breaks no promise', async () => {
    for (let seed = 1; seed <= 12; seed++)
      expect((await runMailboxScenario(seed)).violations, `seed ${seed}`).toEqual([]);
  });
});
