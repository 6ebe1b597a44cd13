import { describe, expect, it, onTestFinished } from 'vitest';
import type { Machine } from './testing/sim/machine';
import { mailboxWorld } from './testing/sim/mailbox-scenario';
import { MINUTE, NEVER } from './testing/sim/world';

async function mixed() {
  const { world, owner } = await mailboxWorld(1);
  const other = await world.add('Old');
  const reboot = async (plain: boolean) => {
    other.kill();
    other.plain = plain;
    await world.time.wait(other.boot());
  };
  await reboot(true);
  onTestFinished(() => expect(world.violations).toEqual([]));
  const invite = (machine: Machine) =>
    world.call(owner.running.groupsApi['groups.create']({ name: 'G', members: [machine.address] }, NEVER));
  return { world, owner, other, reboot, invite };
}

describe('a Clove that was built without groups and mailboxes', () => {
  it('chats both ways with one that uses a mailbox, and what waits for it is not said to be in the mailbox', async () => {
    const { world, owner, other, reboot } = await mixed();
    await world.befriend(owner, other);
    await owner.tell(other, 'hello');
    await other.tell(owner, 'hello yourself');
    other.kill();
    await world.time.run(3 * MINUTE);
    await owner.send(other, 'while you were out');
    await world.time.run(3 * MINUTE);
    expect((await owner.history(other)).at(-1)?.state).toBe('waiting');
    await reboot(true);
    await world.time.run(3 * MINUTE);
    expect(await other.texts(owner)).toEqual(['hello', 'hello yourself', 'while you were out']);
    expect((await owner.history(other)).map(({ state }) => state)).toEqual(Array(3).fill('delivered'));
  });

  it('learns of the mailbox once it has been updated', async () => {
    const { world, owner, other, reboot } = await mixed();
    await world.befriend(owner, other);
    await world.time.run(3 * MINUTE);
    await reboot(false);
    await world.time.run(5 * MINUTE);
    owner.kill();
    await other.send(owner, 'updated');
    await world.time.run(3 * MINUTE);
    expect((await other.history(owner)).at(-1)?.state).toBe('mailbox');
  });

  it('cannot be invited to a group, and the user is told why', async () => {
    const { world, owner, other, invite } = await mixed();
    await world.befriend(owner, other);
    await expect(invite(other)).rejects.toThrow('Old has a version of Clove without groups.');
    expect(owner.running.groups.list()).toEqual([]);
  });

  it('loses an invitation that was made before the two had connected, and the user is told why', async () => {
    const { world, owner, other, invite } = await mixed();
    await world.time.wait(owner.running.contacts.add({ address: other.address, name: 'Old' }));
    expect((await invite(other)).invited).toHaveLength(1);
    await world.time.wait(other.running.contacts.add(owner));
    await world.time.run(MINUTE);
    expect([owner.running.groups.list()[0]?.invited, await owner.notices(other)]).toEqual([
      [],
      ['Old has a version of Clove without groups. The invitation to "G" was taken back.'],
    ]);
  });
});
