import { describe, expect, it } from 'vitest';
import { mailboxWorld } from '../../testing/sim/mailbox-scenario';
import { MINUTE, SECOND } from '../../testing/sim/world';
import { caller, fellows, holds, marks, pair } from './testing/people';

describe('between two who share a group', () => {
  it.each(['removed', 'pending', 'declined', 'blocked'])('a message from someone %s stays sent', async (how) => {
    const { world, b, c, call } = await fellows({ friends: how === 'removed' || how === 'blocked' });
    await call(b, 'contacts.add', { address: c.address });
    await world.time.run(SECOND);
    const step = { removed: 'remove', declined: 'decline', blocked: 'block' }[how];
    if (step) await call(c, `contacts.${step}`, { contact: b.address });
    await b.send(c, 'hello');
    await world.time.run(10 * MINUTE);
    expect([await marks(b, c), await c.texts(b)]).toEqual([['sent'], []]);
  });

  it('it is delivered once they accept, even after both have restarted', async () => {
    const { world, b, c, call } = await fellows();
    await call(b, 'contacts.add', { address: c.address });
    await b.send(c, 'one', 'two');
    await world.time.run(3 * MINUTE);
    for (const machine of [b, c]) machine.kill();
    await world.time.wait(c.boot());
    await call(c, 'contacts.accept', { contact: b.address });
    await world.time.wait(b.boot());
    expect(await marks(b, c)).toEqual(['sent', 'sent']);
    await world.time.run(15 * MINUTE);
    expect([await marks(b, c), await c.texts(b)]).toEqual([
      ['delivered', 'delivered'],
      ['one', 'two'],
    ]);
  });

  it('removing the contact destroys what waits for them', async () => {
    const { world, b, c, call } = await fellows({ friends: true });
    c.kill();
    await world.time.run(3 * MINUTE);
    await b.send(c, 'second thoughts');
    await call(b, 'contacts.remove', { contact: c.address });
    expect(holds(b, 'second thoughts')).toBe(false);
    await world.time.wait(c.boot());
    await world.time.run(5 * MINUTE);
    expect(await c.texts(b)).toEqual([]);
  });

  it.each(['waits', 'was declined'])(
    'withdrawing a request that %s erases what was written meanwhile',
    async (fate) => {
      const { world, b, c, call } = await fellows();
      await call(b, 'contacts.add', { address: c.address, note: 'a private note' });
      await b.send(c, 'too soon');
      await world.time.run(MINUTE);
      expect(holds(c, 'too soon')).toBe(true);
      if (fate !== 'waits') await call(c, 'contacts.decline', { contact: b.address });
      await call(b, 'contacts.remove', { contact: c.address });
      await world.time.run(MINUTE);
      expect([b, c].flatMap((machine) => [holds(machine, 'too soon'), holds(machine, 'a private note')])).not.toContain(
        true,
      );
      await world.befriend(b, c);
      expect(await c.texts(b)).toEqual([]);
    },
  );

  it('a withdrawal gets through even past the limit on what is held', async () => {
    const { world, b, c, call } = await fellows();
    await call(b, 'contacts.add', { address: c.address });
    await b.send(c, ...Array.from({ length: 1100 }, () => 'too much'));
    await world.time.run(5 * MINUTE);
    let datagrams = 0;
    world.network.sent.on(({ from, to }) => (datagrams += Number(from === b.destination && to === c.destination)));
    await world.time.run(10 * MINUTE);
    expect(datagrams).toBeLessThan(100);
    await call(b, 'contacts.remove', { contact: c.address });
    await world.time.run(5 * MINUTE);
    expect([holds(c, 'too much'), await call(c, 'contacts.list')]).toMatchObject([false, [{ name: 'M0' }]]);
  });

  it('deleting a held message for everyone erases it unseen', async () => {
    const { world, b, c, call } = await fellows();
    await call(b, 'contacts.add', { address: c.address });
    const [message] = await b.send(c, 'regretted');
    await world.time.run(MINUTE);
    await call(b, 'chat.edit', { chat: c.address, id: message!.id, text: 'regretted too' });
    await world.time.run(MINUTE);
    await call(b, 'chat.delete', { chat: c.address, id: message!.id, forEveryone: true });
    await world.time.run(MINUTE);
    expect([holds(b, 'regretted'), holds(c, 'regretted')]).toEqual([false, false]);
  });
});

describe('the mark of a changed message', () => {
  it('shows that an edit waits, and the message cannot be cancelled', async () => {
    const { world, a, b, call } = await pair();
    const [{ id }] = await a.send(b, 'at none');
    await world.time.run(3 * MINUTE);
    b.kill();
    await world.time.run(3 * MINUTE);
    await call(a, 'chat.edit', { chat: 'B', id, text: 'at noon' });
    expect(await a.history(b)).toMatchObject([{ state: 'waiting', followsChange: true }]);
    await expect(call(a, 'chat.cancel', { chat: 'B', id })).rejects.toThrow(/already left/);
    await world.time.wait(b.boot());
    await world.time.run(MINUTE);
    expect([await marks(a, b), await b.texts(a)]).toEqual([['delivered'], ['at noon']]);
  });

  it('follows the deletion of a message that was only sent', async () => {
    const { world, a, b, call } = await pair();
    world.network.cut = () => true;
    const [{ id }] = await a.send(b, 'oops');
    await world.time.run(3 * MINUTE);
    expect(await marks(a, b)).toEqual(['sent']);
    await call(a, 'chat.delete', { chat: 'B', id, forEveryone: true });
    expect(await marks(a, b)).toEqual(['waiting']);
    world.network.cut = () => false;
    await world.time.run(3 * MINUTE);
    expect([await marks(a, b), holds(b, 'oops')]).toEqual([['delivered'], false]);
  });

  it('follows an edit in a group', async () => {
    const { world, group, b, call, isolate } = await fellows();
    const [{ id }] = await b.send(group, 'at none');
    await world.time.run(MINUTE);
    isolate(b);
    await call(b, 'chat.edit', { chat: group.address, id, text: 'at noon' });
    await world.time.run(MINUTE);
    expect(await marks(b, group)).toEqual(['waiting']);
    isolate();
    await world.time.run(3 * MINUTE);
    expect(await marks(b, group)).toEqual(['delivered']);
  });

  it('follows an edit into a mailbox', async () => {
    const { world, owner, friend } = await mailboxWorld(1);
    const [{ id }] = await friend.send(owner, 'at none');
    await world.time.run(MINUTE);
    owner.kill();
    await world.time.run(3 * MINUTE);
    await caller(world)(friend, 'chat.edit', { chat: owner.address, id, text: 'at noon' });
    await world.time.run(MINUTE);
    expect(await marks(friend, owner)).toEqual(['mailbox']);
  });
});

it('an edit of a waiting message sends only the new words', async () => {
  const { world, a, b, call } = await pair();
  await world.time.run(3 * MINUTE);
  b.kill();
  await world.time.run(3 * MINUTE);
  const [{ id }] = await a.send(b, 'first wording');
  await call(a, 'chat.edit', { chat: 'B', id, text: 'better' });
  expect(holds(a, 'first wording')).toBe(false);
  await world.time.wait(b.boot());
  await world.time.run(MINUTE);
  expect([await marks(a, b), await b.texts(a)]).toEqual([['delivered'], ['better']]);
});

describe('unblocking', () => {
  it.each([
    { discard: false, seen: ['before', 'meanwhile', 'after'], mark: 'delivered' },
    { discard: true, seen: ['before', 'after'], mark: 'sent' },
  ])('with discard $discard shows $seen', async ({ discard, seen, mark }) => {
    const { world, a, b, call } = await pair();
    await b.tell(a, 'before');
    await call(a, 'contacts.block', { contact: 'B' });
    await b.send(a, 'meanwhile');
    await world.time.run(5 * MINUTE);
    // Their next words are written before their Clove can know of the unblocking.
    world.network.cut = () => true;
    await call(a, 'contacts.unblock', { contact: 'B', discard });
    await world.time.run(SECOND);
    await b.send(a, 'after');
    world.network.cut = () => false;
    await world.time.run(5 * MINUTE);
    expect([await a.texts(b), await marks(b, a)]).toEqual([seen, ['delivered', mark, 'delivered']]);
  });

  it('never calls the edit of a discarded message delivered', async () => {
    const { world, a, b, call } = await pair();
    await call(a, 'contacts.block', { contact: 'B' });
    const [{ id }] = await b.send(a, 'first wording');
    await call(a, 'contacts.unblock', { contact: 'B', discard: true });
    await world.time.run(3 * MINUTE);
    await call(b, 'chat.edit', { chat: 'A', id, text: 'second' });
    await world.time.run(MINUTE);
    expect([await marks(b, a), await a.texts(b), holds(b, 'first wording')]).toEqual([['sent'], [], false]);
  });

  it('stops discarding once they have answered, however slow their clock', async () => {
    const { world, a, b, call } = await pair();
    b.clockErrorMs = -600 * MINUTE;
    await call(a, 'contacts.block', { contact: 'B' });
    await b.send(a, 'meanwhile');
    await call(a, 'contacts.unblock', { contact: 'B', discard: true });
    await world.time.run(MINUTE);
    await b.tell(a, 'after');
    expect(await a.texts(b)).toEqual(['after']);
  });
});

describe('the unread count', () => {
  const unread = (machine, chat) =>
    machine.running.chats.timeline.summaries.list().find(({ id }) => id === chat.address).unread;

  it('leaves out a message that was deleted for everyone', async () => {
    const { world, a, b, call } = await pair();
    const [{ id }] = await a.send(b, 'gone', 'kept');
    await world.time.run(MINUTE);
    await call(a, 'chat.delete', { chat: 'B', id, forEveryone: true });
    await world.time.run(MINUTE);
    expect(unread(b, a)).toBe(1);
    await call(b, 'chat.delete', { chat: 'A', id });
    expect(unread(b, a)).toBe(1);
  });

  it('holds a late group message until it expires', async () => {
    const { world, group, creator, b, c, call, isolate } = await fellows();
    await call(creator, 'chat.setTimer', { chat: group.address, seconds: 3600 });
    await world.time.run(MINUTE);
    isolate(b);
    await b.send(group, 'late');
    await creator.send(group, 'one', 'two', 'three');
    await world.time.run(MINUTE);
    await call(c, 'chat.markRead', { chat: group.address });
    isolate();
    await world.time.run(5 * MINUTE);
    expect(unread(c, group)).toBe(1);
    await world.time.run(61 * MINUTE);
    expect(unread(c, group)).toBe(0);
  });
});

it('a full chat takes no more until the user makes room, and loses nothing', async () => {
  const { world, a, b, call } = await pair();
  b.running.chats.direct.maxBytes = 2000;
  await a.tell(b, 'x'.repeat(2000));
  await a.send(b, 'waits');
  await world.time.run(3 * MINUTE);
  expect([await marks(a, b), await b.notices(a)]).toEqual([
    ['delivered', 'sent'],
    [expect.stringMatching(/reached its limit/)],
  ]);
  await call(b, 'chat.clear', { chat: 'A' });
  await world.time.run(3 * MINUTE);
  expect(await b.texts(a)).toEqual(['waits']);
});

it('an unfinished edit and a quote outlast a restart, but not their messages', async () => {
  const { world, a, b, call } = await pair();
  const [one, two] = await a.send(b, 'one', 'two');
  const composer = { replyTo: one!.id, editing: two!.id, edits: [{ id: two!.id, text: 'half an edit' }] };
  await call(a, 'chat.saveComposer', { chat: 'B', ...composer });
  a.kill();
  await world.time.wait(a.boot());
  expect(await call(a, 'chat.composer', { chat: 'B' })).toMatchObject({
    ...composer,
    messages: [{ text: 'one' }, { text: 'two' }],
  });
  await call(a, 'chat.delete', { chat: 'B', id: two!.id });
  expect(await call(a, 'chat.composer', { chat: 'B' })).toMatchObject({
    replyTo: one!.id,
    editing: undefined,
    edits: [],
  });
  expect(holds(a, 'half an edit')).toBe(false);
});
