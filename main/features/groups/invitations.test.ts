import { describe, expect, it } from 'vitest';
import { fingerprintOf } from '../../link/handshake';
import { createIdentity, identityKeyOf } from '../../link/ratchet';
import { backUp } from '../../testing/sim/backup';
import { MINUTE, NEVER } from '../../testing/sim/world';
import { gathered, namesAt, viewOf } from './testing/circle';

/** A group of three, and a contact of its creator who has been invited. */
async function withInvitation() {
  const circle = await gathered();
  const guest = await circle.world.add('M3');
  await circle.world.befriend(circle.creator, guest);
  await circle.ask(circle.creator, 'groups.invite', { members: [guest.address] });
  return { ...circle, guest };
}

it('an invitation that is taken back leaves nothing behind', async () => {
  const { creator, guest, ask } = await withInvitation();
  await ask(creator, 'groups.remove', { member: guest.address });
  expect([guest.running.groups.list(), guest.running.chats.timeline.summaries.list()]).toEqual([[], []]);
});

it('one who deletes a group before being let in, or before anyone has heard of their leaving, is not kept in it', async () => {
  const { world, creator, b, c, guest, ask, isolate } = await withInvitation();
  isolate(b, guest);
  await world.time.run(3 * MINUTE);
  await ask(guest, 'groups.join');
  await ask(b, 'groups.leave');
  for (const machine of [b, guest]) await ask(machine, 'groups.delete');
  isolate();
  await world.time.run(5 * MINUTE);
  for (const machine of [creator, c]) expect(namesAt(machine)).toEqual(['M0', 'M2']);
});

it("a member's card does not replace the key that an invitation link gave for that address", async () => {
  const { world, b, guest, ask } = await withInvitation();
  world.network.cut = ({ from, to }) => from === guest.destination && to === b.destination;
  const fingerprint = fingerprintOf(identityKeyOf(createIdentity()));
  await world.time.wait(b.running.contacts.add({ address: guest.address, fingerprint }));
  await ask(guest, 'groups.join');
  world.network.cut = () => false;
  await world.time.run(5 * MINUTE);
  expect(b.running.contacts.directory.get(guest.address).identityChanged).toBe(true);
});

it("a group that is named after a contact's address does not get what is sent to that address", async () => {
  const { world, creator, b, c, ask } = await gathered();
  await world.befriend(b, c);
  const bare = c.address.slice(0, 52);
  await ask(creator, 'groups.rename', { name: bare });
  expect([viewOf(b).name, b.running.chats.conversations.resolve(bare).id]).toEqual([bare, c.address]);
});

describe('after a restore', () => {
  it('from before agreeing, a member joins again and catches up', async () => {
    const { world, group, creator, b, guest, ask } = await withInvitation();
    const restore = backUp(world, guest);
    await ask(guest, 'groups.join');
    await b.tell(group, 'before');
    await restore();
    await world.time.run(15 * MINUTE);
    await ask(guest, 'groups.join');
    creator.kill();
    await b.send(group, 'after');
    await world.time.run(5 * MINUTE);
    expect([viewOf(guest).state, await guest.texts(group)]).toEqual(['member', ['before', 'after']]);
  });

  it('from before the invitation, a member who is removed and invited again gets back what they wrote', async () => {
    const { world, group, creator, ask } = await gathered();
    const guest = await world.add('M3');
    await world.befriend(creator, guest);
    const admit = async () => {
      await ask(creator, 'groups.invite', { members: [guest.address] });
      await ask(guest, 'groups.join');
    };
    const restore = backUp(world, guest);
    await admit();
    await guest.tell(group, 'mine');
    await restore();
    await world.time.run(15 * MINUTE);
    await ask(creator, 'groups.remove', { member: guest.address });
    await admit();
    const own = (await guest.history(group)).filter(({ kind }) => kind === 'text');
    expect(own).toMatchObject([{ text: 'mine', state: 'delivered' }]);
  });

  it('from before a removal, the member is told again', async () => {
    const { world, creator, b, ask } = await gathered();
    const restore = backUp(world, b);
    await ask(creator, 'groups.remove', { member: b.address });
    await restore();
    await world.time.run(15 * MINUTE);
    expect(viewOf(b).state).toBe('removed');
  });

  it('from before a removal that the member has not heard of, the creator tells them again', async () => {
    const { world, creator, b, ask, isolate } = await gathered();
    const restore = backUp(world, creator);
    isolate(b);
    await ask(creator, 'groups.remove', { member: b.address });
    await restore();
    await world.time.run(5 * MINUTE);
    isolate();
    await world.time.run(20 * MINUTE);
    expect(viewOf(b).state).toBe('removed');
  });

  it('the creator no longer waits for one who has joined since', async () => {
    const { world, creator, guest, ask } = await withInvitation();
    const restore = backUp(world, creator);
    await ask(guest, 'groups.join');
    await restore();
    await world.time.run(15 * MINUTE);
    expect([namesAt(creator), viewOf(creator).invited]).toEqual([['M0', 'M1', 'M2', 'M3'], []]);
  });

  it('a creator who has lost an invitation says so to the one who agrees to it', async () => {
    const { world, creator, ask } = await gathered();
    const guest = await world.add('M3');
    await world.befriend(creator, guest);
    const restore = backUp(world, creator);
    await ask(creator, 'groups.invite', { members: [guest.address] });
    await restore();
    await world.time.run(15 * MINUTE);
    await ask(guest, 'groups.join');
    expect(viewOf(guest).state).toBe('removed');
  });

  it('one whom the creator has let in twice is out after one removal', async () => {
    const { world, creator, c, ask, isolate } = await gathered();
    const guest = await world.add('M3');
    await world.befriend(creator, guest);
    const restore = backUp(world, creator);
    await ask(creator, 'groups.invite', { members: [guest.address] });
    await ask(guest, 'groups.join');
    isolate(creator);
    await restore();
    await world.call(creator.running.groupsApi['groups.invite']({ group: 'G', members: [guest.address] }, NEVER));
    isolate();
    await world.time.run(15 * MINUTE);
    await ask(guest, 'groups.join');
    await ask(creator, 'groups.remove', { member: guest.address });
    expect([namesAt(c), viewOf(guest).state]).toEqual([['M0', 'M1', 'M2'], 'removed']);
  });
});
