import { expect, it } from 'vitest';
import { MAX_HELD_EVENTS } from '../../link/limits';
import { heldTable, peersTable } from '../../link/tables';
import { mailboxWorld } from '../../testing/sim/mailbox-scenario';
import { MINUTE } from '../../testing/sim/world';
import { gathered } from '../groups/testing/circle';

it('what a member writes past the limit waits with them until their request is accepted, and the group goes on', async () => {
  const { world, group, b, c } = await gathered();
  await world.time.wait(b.running.contacts.add(c));
  const texts = Array.from({ length: MAX_HELD_EVENTS + 200 }, (_, count) => String(count));
  await b.send(c, ...texts);
  await b.send(group, 'to all');
  await world.time.run(5 * MINUTE);
  expect([(await b.history(c)).at(-1)?.state, await c.texts(group)]).toEqual(['sent', ['to all']]);
  await world.time.wait(c.running.contacts.add(b));
  await world.time.run(3 * MINUTE);
  expect(await c.texts(b)).toEqual(texts);
});

async function heldAfterParting() {
  const circle = await gathered();
  const { world, creator, b, c, ask } = circle;
  await world.time.wait(b.running.contacts.add(c));
  await b.send(c, 'first', 'second');
  await world.time.run(MINUTE);
  await ask(creator, 'groups.remove', { member: b.address });
  expect([c.disk.values(heldTable).length, c.running.link.hasRole(b.address, 'member')]).toEqual([2, false]);
  return circle;
}

it('what a member wrote with a request arrives though the group has parted them before it is accepted', async () => {
  const { world, b, c } = await heldAfterParting();
  await world.time.wait(c.running.contacts.add(b));
  await world.time.run(5 * MINUTE);
  expect([await c.texts(b), (await b.history(c)).at(-1)?.state]).toEqual([['first', 'second'], 'delivered']);
});

it.each(['removed', 'blocked and unblocked'])('nothing of that is left once the request is %s', async (how) => {
  const { world, b, c } = await heldAfterParting();
  const { contacts } = c.running;
  if (how === 'removed') await world.time.wait(contacts.remove(b.address));
  else await world.time.wait(contacts.block(b.address).then(() => contacts.unblock(b.address)));
  expect(c.disk.values(heldTable)).toEqual([]);
  expect(c.disk.values(peersTable).map(({ address }) => address)).not.toContain(b.address);
});

it('a request is listed even if it comes over a link that a mailbox made', async () => {
  const { world, friend, mailbox } = await mailboxWorld(1);
  await world.time.wait(friend.running.contacts.add(mailbox));
  await world.time.run(MINUTE);
  expect(mailbox.running.contacts.directory.list()).toMatchObject([{ address: friend.address, state: 'pending' }]);
  await world.time.wait(friend.running.contacts.remove(mailbox.address));
  await world.time.run(MINUTE);
  expect(mailbox.running.contacts.directory.list()).toEqual([]);
});
