import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { systemRandom } from '../base/clock';
import { shortAddress } from '../base/text';
import { createKeys } from '../sam/destination';
import { testBridge } from '../testing/engines';
import { ReleasedUser } from '../testing/released';
import { until, User } from './testing/driver';

const env = { CLOVE_BACKUP_PASSPHRASE: 'for the backup' };

/** Fields whose values differ from run to run, or are sentences for people. Only their types are compared. */
const VARYING = new Set(
  'pid position readUpTo theyReadUpTo lastSeen message problem warnings invitation safetyNumber roundTripMs'.split(' '),
);
const UNORDERED = new Set(['members', 'former', 'invited']);
const DAY_MS = 86_400_000;

/** What the commands printed. */
class Transcript {
  readonly entries: Record<string, unknown> = {};
  private readonly labels = new Map<string, string>();

  label(text: string, label: string): void {
    this.labels.set(text, `<${label}>`);
  }

  add(step: string, value: unknown): void {
    this.entries[`${Object.keys(this.entries).length} ${step}`] = value;
  }

  /** The fields that `like` has, with whatever is random replaced by what it stands for. */
  normal(value, like = value, key = ''): unknown {
    if (Array.isArray(value) && !VARYING.has(key)) {
      const items = value.map((item, index) => this.normal(item, like?.[index]));
      return UNORDERED.has(key) ? items.sort((a, b) => a.address.localeCompare(b.address)) : items;
    }
    if (value !== null && typeof value === 'object' && !Array.isArray(value)) {
      const names = Object.keys(like ?? value);
      return Object.fromEntries(names.map((name) => [name, this.normal(value[name], like?.[name], name)]));
    }
    if (value !== null && VARYING.has(key)) return `<${typeof value}>`;
    if (typeof value === 'number' && Math.abs(value - Date.now()) < DAY_MS) return '<now, in milliseconds>';
    return typeof value === 'string' ? this.plain(value) : value;
  }

  private plain(text: string): string {
    let plain = text;
    for (const [raw, label] of this.labels) plain = plain.replaceAll(raw, label);
    return plain.replace(/[0-9a-f]{16,}/g, (id) => {
      this.label(id, `id ${this.labels.size}`);
      return this.labels.get(id)!;
    });
  }
}

/** Every released command that has a stable answer, run by people who are all on one build. */
async function transcriptOf(Build: typeof User) {
  const bridge = await testBridge();
  const sam = `${bridge.host}:${bridge.port}`;
  const transcript = new Transcript();
  const newUser = (name: string, ...flags: string[]) => {
    const user = new Build(sam, ['--hops', '1', ...flags]);
    onTestFinished(() => user.dispose());
    transcript.label(user.home, `${name}'s home`);
    return user;
  };
  const start = async (name: string, ...flags: string[]) => {
    const user = await newUser(name, ...flags).serve();
    await user.online();
    transcript.label(user.address, name);
    transcript.label(shortAddress(user.address), `${name}, short`);
    return user;
  };
  const run = async (user: User, ...args: string[]) => {
    const value = await user.json(args, { env, input: 'one\ntwo\n' });
    transcript.add(args[0], value);
    return value;
  };
  transcript.label(sam, 'bridge');
  const [alice, bob] = [await start('Alice'), await start('Bob')];
  const box = await start('Mailbox', '--mailbox-for', alice.address);
  const contactOf = async (user: User) => (await user.call('contacts.list', {}))[0];

  await run(alice, 'name', 'Alice');
  await run(bob, 'name', 'Bob');
  const { router, ...status } = await alice.json(['status']);
  transcript.add('status', { ...status, router: Object.fromEntries(Object.keys(router).map((key) => [key, true])) });
  await run(alice, 'settings');
  await run(alice, 'settings', 'theme', 'dark');
  await run(alice, 'router', 'test');
  await run(alice, 'add', bob.address, '--name', 'Bobby', '--note', 'Hello');
  await until('the request', () => contactOf(bob));
  await run(bob, 'contacts');
  await bob.json(['accept', 'Alice']);
  for (const user of [alice, bob]) await until('contact', async () => (await contactOf(user)).presence === 'online');
  await alice.json(['send', 'Bobby', 'Are you there?', '--wait']);
  await run(alice, 'rename', 'Bobby', 'Bob');
  await run(alice, 'safety-number', 'Bob');
  await run(alice, 'verify', 'Bob');
  await run(alice, 'contacts');

  const watcher = await bob.watch();
  const first = await run(alice, 'send', 'Bob', 'first', '--wait');
  await run(alice, 'send', 'Bob', '-', '--lines', '--wait');
  await run(alice, 'reply', 'Bob', first.id, 'an answer');
  await run(alice, 'edit', 'Bob', first.id, 'first, edited');
  await run(alice, 'react', 'Bob', first.id, '👍');
  const forwarded = await run(alice, 'forward', 'Bob', first.id, 'Bob');
  await run(alice, 'delete', 'Bob', forwarded.id, '--everyone');
  await run(alice, 'send', 'Bob', 'last', '--wait');
  for (const [user, other] of [[alice, 'Bob'] as const, [bob, 'Alice'] as const]) await run(user, 'history', other);
  await run(bob, 'search', 'FIRST');
  const { path } = await alice.json(['export', 'Bob', '--format', 'json']);
  transcript.add('export', JSON.parse(readFileSync(path, 'utf8')));

  writeFileSync(join(alice.home, 'notes.txt'), 'some notes');
  const offer = async () => {
    const { id } = await run(alice, 'send-file', 'Bob', 'notes.txt');
    await until('the offer', async () => (await bob.call('transfers.list', {})).some((each) => each.id === id));
    return id;
  };
  await run(bob, 'accept', await offer(), '--wait');
  const declined = await run(bob, 'decline', await offer());
  await alice.call('transfers.wait', { id: declined.id });
  const cancelled = await run(alice, 'cancel', await offer());
  await bob.call('transfers.wait', { id: cancelled.id });
  await run(bob, 'transfers');
  await run(alice, 'transfers');
  await run(alice, 'retry', cancelled.id);
  const heard = (type: string) =>
    watcher.events.find((event) => event.type === type && event.message?.kind !== 'notice');
  for (const type of ['message', 'message-changed', 'offer', 'transfer-ended'])
    transcript.add(`watch ${type}`, await until(type, () => heard(type)));

  await run(alice, 'group', 'create', 'Walkers', 'Bob');
  await until('the invitation', async () => (await bob.call('groups.list', {})).length);
  await run(bob, 'group', 'list');
  await run(bob, 'group', 'join', 'Walkers');
  await run(alice, 'group', 'rename', 'Walkers', 'Hikers');
  await run(alice, 'send', 'Hikers', 'to all', '--wait');
  await run(bob, 'history', 'Hikers');
  await run(alice, 'group', 'remove', 'Hikers', 'Bob');
  await until('the removal', async () => (await bob.call('groups.list', {}))[0].state === 'removed');
  await run(bob, 'group', 'delete', 'Hikers');

  await run(alice, 'mailbox');
  await alice.json(['mailbox', 'use', box.address]);
  await until('the mailbox', async () => (await alice.call('mailbox.status', {})).state === 'online');
  await run(alice, 'mailbox', 'status');
  await run(box, 'mailbox', 'status');
  await run(alice, 'mailbox', 'off');

  await run(alice, 'timer', 'Bob', '1d');
  await run(alice, 'clear', 'Bob');
  await run(alice, 'block', 'Bob');
  await run(alice, 'unblock', 'Bob');
  await run(alice, 'remove', 'Bob');

  const { bytes, ...saved } = await alice.json(['backup', 'backup'], { env });
  transcript.add('backup', { ...saved, bytes: bytes > 0 });
  await run(newUser('Restored'), 'restore', join(alice.home, 'backup'));
  writeFileSync(join(alice.home, 'keys'), createKeys(systemRandom));
  const imported = await newUser('Imported').json(['import-keys', join(alice.home, 'keys')]);
  transcript.add('import-keys', /^[a-z2-7]{52}\.b32\.i2p$/.test(imported.address));
  writeFileSync(join(alice.home, 'secret'), 'open sesame');
  await run(alice, 'passphrase', '--new-passphrase-file', 'secret');
  await run(alice, 'lock');
  await run(alice, 'unlock', '--passphrase-file', 'secret');
  await run(alice, 'reconnect');
  return transcript;
}

test('every field that the released commands print is still there, with the same value', async () => {
  const [released, current] = await Promise.all([transcriptOf(ReleasedUser), transcriptOf(User)]);
  expect(current.normal(current.entries, released.entries)).toEqual(released.normal(released.entries));
});
