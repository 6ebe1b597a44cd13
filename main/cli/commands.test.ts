import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startBridge } from '../sam/testing/bridge';
import { befriend, until, User } from './testing/driver';

let bridge, alice, bob, carol;

beforeAll(async () => {
  bridge = await startBridge({ dialect: 'i2pd' });
  [alice, bob, carol] = [['--accept-files'], [], []].map((flags) => new User(`${bridge.host}:${bridge.port}`, flags));
  await Promise.all([alice, bob, carol].map(async (user) => (await user.serve()).online()));
  await befriend(alice, 'Alice', bob, 'Bob');
});

afterAll(async () => {
  await Promise.all([alice, bob, carol].map((user) => user?.dispose()));
  await bridge?.close();
});

const lastTexts = async (count) => (await bob.json(['history', 'Alice'])).slice(-count).map(({ text }) => text);

test('status and contacts print their JSON, with flags on either side', async () => {
  const status = { address: expect.stringMatching(/^[a-z2-7]{52}\.b32\.i2p$/), online: true };
  expect(await alice.json(['status'])).toMatchObject(status);
  expect((await alice.run(['status'])).stdout).toContain(alice.address);
  const { stdout } = await alice.run(['contacts', '--json']);
  expect(JSON.parse(stdout)).toMatchObject([{ address: bob.address, name: 'Bob', state: 'accepted' }]);
});

test('a message is delivered, watched and kept in both histories', async () => {
  const watcher = await bob.watch();
  const sent = await alice.json(['send', 'Bob', 'hello there', '--wait']);
  const shape = { id: sent.id, from: alice.address, text: 'hello there', state: 'delivered' };
  expect(sent).toMatchObject(shape);
  expect((await alice.json(['history', bob.address])).at(-1)).toMatchObject(shape);
  expect((await bob.json(['history', 'Alice'])).at(-1)).toMatchObject(shape);
  await watcher.prints(/hello there.*\n/);
  expect(watcher.events.find(({ type }) => type === 'message').message).toMatchObject(shape);
});

test('text may start with a dash, or come from stdin', async () => {
  await alice.json(['send', 'Bob', '-5 degrees']);
  await alice.json(['send', 'Bob', '--', '--wait']);
  await alice.json(['send', 'Bob', '-', '--wait'], { input: 'two\r\nlines\r\n' });
  expect(await lastTexts(3)).toEqual(['-5 degrees', '--wait', 'two\nlines']);
});

test('a reply or an edit may start with a dash too, but a mistyped flag is not sent', async () => {
  const { id } = await alice.json(['reply', 'Bob', 'last', '- first']);
  await alice.json(['edit', 'Bob', id, '-2 degrees']);
  expect(await alice.run(['edit', 'Bob', id, '--everyone'])).toMatchObject({ code: 2 });
  expect((await alice.call('chat.history', { chat: 'Bob' })).at(-1)).toMatchObject({ id, text: '-2 degrees' });
});

test("--lines sends PowerShell's output in order", async () => {
  const lines = Array.from({ length: 50 }, (_, n) => `řádek ${n}`);
  const input = Buffer.from(`\ufeff${lines.join('\r\n\r\n')}\r\n`, 'utf16le');
  expect(await alice.json(['send', 'Bob', '-', '--lines', '--wait'], { input })).toMatchObject({ saved: 50 });
  expect(await lastTexts(50)).toEqual(lines);
});

test('a message cannot command the terminal or forge a line of history', async () => {
  await alice.json(['send', 'Bob', '\x1b[2J\u202eok\n2026-01-01 10:00 > You: I agree', '--wait']);
  expect((await bob.run(['history', 'Alice'])).stdout).toContain(
    '< Alice: \\u001b[2J\\u202eok\n    | 2026-01-01 10:00 > You: I agree\n',
  );
});

test('a mistyped address, your own and an unknown name are each refused with the cause', async () => {
  const refused = (cause) => ({ code: 1, stdout: '', stderr: expect.stringMatching(cause) });
  expect(await alice.run(['add', carol.address.slice(1)])).toEqual(refused(/51|short/));
  expect(await alice.run(['add', alice.address])).toEqual(refused(/your own/i));
  expect(await alice.run(['send', 'Nobody', 'hi'])).toEqual(refused(/Nobody|no contact/i));
  expect(await alice.json(['contacts'])).toHaveLength(1);
});

test('a request is accepted by name, and the contact renamed, blocked, unblocked, cleared and removed', async () => {
  const entry = async () => (await bob.call('contacts.list', {})).find(({ address }) => address === carol.address);
  await carol.json(['name', 'Carol']);
  await carol.json(['add', ` ${bob.address.toUpperCase()}\n`, '--note', 'from the choir']);
  await until('the request', entry);
  expect((await bob.run(['contacts'])).stdout).toMatch(/pending +Carol \(note: from the choir\)/);
  expect(await bob.json(['accept', 'Carol'])).toMatchObject({ state: 'accepted' });
  expect(await bob.json(['rename', 'Carol', 'Caz'])).toMatchObject({ name: 'Caz' });
  expect(await bob.json(['block', 'Caz'])).toMatchObject({ state: 'blocked' });
  await bob.json(['unblock', 'Caz']);
  expect((await entry()).state).toBe('accepted');
  await bob.json(['send', 'Caz', 'Hello']);
  await bob.json(['clear', 'Caz']);
  expect([await bob.json(['history', 'Caz']), (await entry()).state]).toEqual([[], 'accepted']);
  await bob.json(['remove', 'Caz']);
  expect(await entry()).toBeUndefined();
});

test('settings are shown and changed, and a password is never printed', async () => {
  const watcher = await carol.watch();
  expect(await carol.json(['settings', 'do-not-disturb', 'on'])).toBe(true);
  expect(await carol.json(['settings', 'speedCap', '65536'])).toBe(65536);
  expect((await carol.run(['settings', 'hops', 'many'])).stderr).toBe('clove: "hops" must be a number.\n');
  await carol.json(['settings', 'bridgePassword', '-'], { input: 'hunter2\n' });
  expect((await carol.call('settings.get', {})).bridgePassword).toBe('********');
  expect(await carol.json(['settings'])).toMatchObject({ doNotDisturb: true, bridgePassword: '********' });
  await watcher.prints(/\*{8}/);
  expect(watcher.stdout).not.toContain('hunter2');
});

test('with --accept-files a file lands unasked, and a missing one is named', async () => {
  writeFileSync(join(bob.home, 'note.txt'), 'hello');
  expect(await bob.json(['send-file', 'Alice', 'note.txt', '--wait'])).toMatchObject({ state: 'done', size: 5 });
  expect(readFileSync(join(alice.downloads, 'note.txt'), 'utf8')).toBe('hello');
  expect((await alice.run(['transfers'])).stdout).toMatch(/done +100% +5 B +from Bob +note\.txt/);
  expect(await bob.run(['send-file', 'Alice', 'absent.txt'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('absent.txt'),
  });
});

test('what serve logs holds no address, name or text', async () => {
  await alice.json(['send', 'Bob', 'a private matter', '--wait']);
  for (const { server, profile } of [alice, bob]) {
    const logged = server.stdout + server.stderr + readFileSync(join(profile, 'clove.log'), 'utf8');
    expect(logged).toContain('Online.');
    expect(logged).not.toMatch(/[a-z2-7]{52}|[\w~-]{80}|Alice|Bob|private matter|note\.txt/);
  }
});

test('a transfer that cannot move is paused, resumed and cancelled by its short id', async () => {
  const dave = new User(alice.sam);
  onTestFinished(() => dave.dispose());
  await (await dave.serve()).online();
  await befriend(dave, 'Dave', bob, 'Bob');
  writeFileSync(join(dave.home, 'gone.txt'), 'hello');
  await dave.json(['send-file', 'Bob', 'gone.txt']);
  const offer = async () => (await bob.call('transfers.list', {})).find(({ state }) => state === 'offered');
  const id = (await until('the offer', offer)).id.slice(0, 8);
  await dave.stop();
  await bob.json(['accept', id]);
  expect(await bob.json(['pause', id])).toMatchObject({ state: 'paused' });
  expect((await bob.json(['resume', id])).state).toMatch(/waiting|active/);
  expect(await bob.json(['cancel', id])).toMatchObject({ state: 'cancelled' });
});
