import { expect, test } from 'vitest';
import { befriend, startPair, startUser, type TestUser, until } from '../../testing/engines';
import { storedText } from '../../testing/stored-text';
import { gather } from '../groups/drops/testing/circle';
import { offerTree } from '../transfers/testing/attachments';
import { reaches } from '../transfers/testing/drops';
import { MAX_MESSAGE_BYTES } from './limits';

const paste = { name: 'plan.txt', bytes: btoa('words') };

/** The file's message and its caption, once both are there. */
function captioned(user: TestUser, other: { address: string }) {
  return until(async () => {
    const [file, caption] = (await user.history(other)).filter(({ kind }) => kind !== 'notice').slice(-2);
    return caption?.captionOf !== undefined && { file: file!, caption };
  });
}

test('a caption follows its file, is unread with it as one, and is edited and found like a message', async () => {
  const { alice, bob } = await startPair();
  await bob.call('chat.markRead', { chat: 'Alice' });
  await alice.call('transfers.sendBytes', { chat: 'Bob', ...paste, caption: 'first wording' });
  const { file, caption } = await captioned(bob, alice);
  expect(caption).toMatchObject({ kind: 'text', text: 'first wording', captionOf: file.id });
  expect((await bob.call('chat.list', {}))[0]!.unread).toBe(1);

  await alice.call('chat.edit', { chat: 'Bob', id: caption.id, text: 'the harbour' });
  await alice.tell(bob, 'end');
  expect(await bob.call('chat.search', { words: 'harbour' })).toMatchObject([{ captionOf: file.id, edited: true }]);
  for (const user of [alice, bob]) expect(await storedText(user)).not.toContain('first wording');
});

test.each([false, true])('it goes when its file is deleted (for everyone: %s)', async (forEveryone) => {
  const { alice, bob } = await startPair();
  await alice.call('transfers.sendBytes', { chat: 'Bob', ...paste, caption: 'secret words' });
  const { file } = await captioned(bob, alice);
  await alice.tell(bob, 'between');
  await alice.call('chat.delete', { chat: 'Bob', id: file.id, forEveryone });
  await alice.tell(bob, 'end');
  expect(await storedText(alice)).not.toContain('secret words');
  expect((await storedText(bob)).includes('secret words')).toBe(!forEveryone);
});

test('it never arrives if its offer is cancelled while it waits', async () => {
  const { alice, bob } = await startPair();
  await bob.stop();
  const { id } = await alice.call('transfers.sendBytes', { chat: 'Bob', ...paste, caption: 'second thoughts' });
  await captioned(alice, bob);
  await alice.call('transfers.cancel', { id });
  await bob.start();
  await alice.tell(bob, 'end');
  expect(await bob.texts(alice)).toEqual(['end']);
});

test('one that is too long is refused with its drop, and a blank one is none', async () => {
  const { alice, bob } = await startPair();
  const long = { chat: 'Bob', ...paste, caption: 'x'.repeat(MAX_MESSAGE_BYTES + 1) };
  await expect(alice.call('transfers.sendBytes', long)).rejects.toMatchObject({ code: 'too-large' });
  expect(await alice.call('transfers.list', {})).toEqual([]);
  await reaches(bob, (await alice.call('transfers.sendBytes', { ...long, caption: ' \n' })).id, 'offered');
  expect(await alice.texts(bob)).toEqual([]);
});

test('in a group, a member who joins later sees it as last edited, under its file', async () => {
  const { bridge, alice, bob } = await startPair();
  const group = { address: await gather(alice, [bob]) };
  await alice.call('transfers.sendBytes', { chat: group.address, ...paste, caption: 'first wording' });
  const { file, caption } = await captioned(bob, group);
  await alice.call('chat.edit', { chat: group.address, id: caption.id, text: 'at noon' });
  const carol = await startUser(bridge, 'Carol');
  await befriend(alice, carol);
  await alice.call('groups.invite', { group: group.address, members: ['Carol'] });
  await until(async () => (await carol.call('groups.list', {})).length > 0);
  await carol.call('groups.join', { group: group.address });
  await until(async () => (await carol.texts(group)).includes('at noon'));
  expect((await carol.history(group)).find(({ id }) => id === caption.id)).toMatchObject({ captionOf: file.id });
});

test('a search can find a drop by any file in it, also once the index covers it', async () => {
  const { alice, bob } = await startPair();
  await offerTree(alice, bob, { 'box/a.txt': 'a', 'box/deep/Zürich minutes.txt': 'b' });
  await alice.call('chat.sendMany', { chat: 'Bob', texts: Array.from({ length: 300 }, (_, at) => `filler ${at}`) });
  await alice.call('chat.warmSearch', {});
  expect(await alice.call('chat.search', { words: 'zurich minutes' })).toEqual([]);
  expect(await alice.call('chat.search', { words: 'zurich minutes', fileNames: true })).toMatchObject([
    { text: 'box' },
  ]);
});
