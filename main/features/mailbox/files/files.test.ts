import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { flipBit } from '../../../store/testing/damage';
import { startPair, startUser, until } from '../../../testing/engines';
import { storedText } from '../../../testing/stored-text';
import { readAll } from '../../transfers/testing/attachments';
import { bothEnd, reaches } from '../../transfers/testing/drops';

const YEAR_MS = 365 * 86_400_000;

/** Alice, with Bob away and his mailbox online. */
async function absentOwner() {
  const { bridge, alice, bob } = await startPair();
  const mailbox = await startUser(bridge, 'Mailbox', { mailboxFor: bob.address });
  await mailbox.online();
  await bob.call('mailbox.use', { address: mailbox.address });
  await until(async () => (await bob.call('mailbox.status', {})).state === 'online');
  await bob.tell(alice, 'I have a mailbox');
  await alice.tell(bob, 'good');
  await bob.stop();
  const files = async () => (await mailbox.call('mailbox.status', {})).serving?.files;
  const leave = async () => {
    const { id } = await alice.call('transfers.sendBytes', { chat: 'Bob', name: 'secret plan', bytes: btoa('hello') });
    await until(async () => (await files()) === 1 && (await alice.history(bob)).at(-1)?.state === 'mailbox');
    return id;
  };
  return { alice, bob, mailbox, files, leave };
}

test('a sealed drop and its caption go through a mailbox, into a sealed copy', async () => {
  const { alice, bob, files } = await absentOwner();
  const drop = { chat: 'Bob', name: 'plan', bytes: btoa('hello'), sealed: true, caption: 'Read this' };
  const { id } = await alice.call('transfers.sendBytes', drop);
  const isLeft = async () => (await alice.history(bob)).slice(-2).every(({ state }) => state === 'mailbox');
  await until(async () => (await files()) === 1 && (await isLeft()));
  await alice.stop();
  await bob.start();
  await reaches(bob, id, 'offered');
  await bob.call('transfers.accept', { id, sealed: true });
  await reaches(bob, id, 'done');
  expect(String(await readAll(bob, id))).toBe('hello');
  await until(async () => (await bob.history(alice)).at(-1)?.captionOf);
});

test('a mailbox counts the file that it holds, whose offer arrives with the date it was made', async () => {
  const { alice, bob, mailbox, files, leave } = await absentOwner();
  const id = await leave();
  expect(mailbox.events.findLast(({ type }) => type === 'mailbox')).toMatchObject({
    mailbox: { serving: { files: 1 } },
  });
  const { at } = (await alice.history(bob)).at(-1)!;
  await alice.stop();
  await bob.start();
  expect(await reaches(bob, id, 'offered')).toMatchObject({ at });
  await bob.call('transfers.accept', { id });
  await until(async () => (await files()) === 0);
});

test('an offer that is cancelled while a mailbox holds it leaves the mailbox, and never arrives', async () => {
  const { alice, bob, files, leave } = await absentOwner();
  await alice.call('transfers.cancel', { id: await leave() });
  await alice.call('chat.send', { chat: 'Bob', text: 'never mind' });
  await until(async () => (await files()) === 0 && (await alice.history(bob)).at(-1)?.state === 'mailbox');
  await alice.stop();
  await bob.start();
  await until(async () => (await bob.texts(alice)).includes('never mind'));
  expect(await storedText(bob)).not.toContain('secret plan');
});

test.each([YEAR_MS, -YEAR_MS])('a file waits in a mailbox through clocks that are wrong by %d ms', async (error) => {
  const { alice, bob, mailbox, leave } = await absentOwner();
  const now = Date.now;
  const jump = () => vi.spyOn(Date, 'now').mockImplementation(() => now() + error);
  onTestFinished(() => void vi.restoreAllMocks());
  // Each way round, the file would look a year old at the mailbox's next start, which sweeps.
  if (error < 0) jump();
  const id = await leave();
  await alice.stop();
  if (error < 0) vi.restoreAllMocks();
  else jump();
  await mailbox.restart();
  await mailbox.online();
  vi.restoreAllMocks();
  await bob.start();
  await reaches(bob, id, 'offered');
  await bob.call('transfers.accept', { id });
  await reaches(bob, id, 'done');
});

test.each([
  ['mailbox', 'mailbox_drops'],
  ['alice', 'mailbox_loans'],
] as const)('a file still arrives when the %s loses its row in %s', async (who, table) => {
  const { leave, files, ...users } = await absentOwner();
  const { alice, bob, mailbox } = users;
  const id = await leave();
  await users[who].stop();
  expect(await flipBit(users[who].dir, table)).toBe(true);
  await users[who].start();
  await bob.start();
  await reaches(bob, id, 'offered');
  await bob.call('transfers.accept', { id });
  for (const side of await bothEnd(alice, bob, id)) expect(side.state).toBe('done');
  await until(async () => (await files()) === 0 && (await readdir(join(mailbox.dir, 'mailbox'))).length === 0);
});
