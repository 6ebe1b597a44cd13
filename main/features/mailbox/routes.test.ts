import { describe, expect, it, onTestFinished } from 'vitest';
import { backUp } from '../../testing/sim/backup';
import type { Machine } from '../../testing/sim/machine';
import { mailboxWorld } from '../../testing/sim/mailbox-scenario';
import { MINUTE, World } from '../../testing/sim/world';

async function served() {
  const parts = await mailboxWorld(1);
  const { world, mailbox } = parts;
  onTestFinished(() => expect(world.violations).toEqual([]));
  const rest = () => world.time.run(15 * MINUTE);
  /** From now on the two reach each other only through the mailbox. */
  const part = () => {
    world.network.cut = ({ from, to }) => from !== mailbox.destination && to !== mailbox.destination;
  };
  const reboot = async (machine: Machine, change: Partial<Machine>) => {
    machine.kill();
    await world.time.wait(Object.assign(machine, change).boot());
    await rest();
  };
  return { ...parts, rest, part, reboot };
}

const isUser = (mailbox: Machine, user: Machine) => mailbox.running.link.hasRole(user.address, 'mailbox-user');

it("a contact who blocks and unblocks the owner uses the owner's mailbox again", async () => {
  const { world, owner, friend, rest, part } = await served();
  await world.time.wait(friend.running.contacts.block(owner.address));
  await rest();
  part();
  await world.time.wait(friend.running.contacts.unblock(owner.address));
  await friend.send(owner, 'sorry');
  await rest();
  expect(await owner.texts(friend)).toEqual(['sorry']);
});

it('a mailbox that is run as an ordinary Clove for a while is not counted on, and then hears of a block', async () => {
  const { world, owner, friend, mailbox, rest, part, reboot } = await served();
  part();
  await reboot(mailbox, { mailboxFor: undefined });
  expect(friend.running.contacts.directory.get(owner.address).presence).toBe('unreachable');
  await world.time.wait(owner.running.contacts.block(friend.address));
  await rest();
  await reboot(mailbox, { mailboxFor: owner.address });
  expect([isUser(mailbox, friend), owner.running.mailboxes.routes.state]).toEqual([false, 'online']);
});

describe('after a restore', () => {
  it('of the mailbox, one who has been blocked since is shut out again', async () => {
    const { world, owner, friend, mailbox, rest } = await served();
    const restore = backUp(world, mailbox);
    await world.time.wait(owner.running.contacts.block(friend.address));
    await rest();
    await restore();
    expect(isUser(mailbox, friend)).toBe(true);
    await rest();
    expect(isUser(mailbox, friend)).toBe(false);
  });

  it.each(['owner', 'friend', 'mailbox'] as const)(
    'of the %s from a backup that lacks nothing, parcels pass without the two meeting',
    async (who) => {
      const parts = await served();
      const { world, owner, friend, rest, part } = parts;
      part();
      await backUp(world, parts[who])();
      await owner.send(friend, 'ping');
      await rest();
      await friend.send(owner, 'pong');
      await rest();
      for (const [one, other] of [
        [owner, friend],
        [friend, owner],
      ]) {
        expect((await one.history(other)).map(({ text, state }) => `${text} ${state}`)).toEqual([
          'ping delivered',
          'pong delivered',
        ]);
      }
    },
  );

  it.each(['owner', 'friend'] as const)(
    'of the %s from an old backup, messages wait undelivered until the two have met, and then parcels pass again',
    async (who) => {
      const parts = await served();
      const { world, owner, friend, rest, part } = parts;
      const [restored, other] = who === 'owner' ? [owner, friend] : [friend, owner];
      const both = async (word: string) => {
        await restored.send(other, `${word} from restored`);
        await rest();
        await other.send(restored, `${word} from other`);
        await rest();
      };
      const restore = backUp(world, restored);
      await both('lost');
      part();
      await restore();
      await both('waiting');
      expect([(await restored.history(other)).at(-1), (await other.history(restored)).at(-1)]).toMatchObject([
        { state: 'mailbox' },
        { state: 'mailbox' },
      ]);
      world.network.cut = () => false;
      await rest();
      part();
      await both('later');
      const after = ['waiting from restored', 'waiting from other', 'later from restored', 'later from other'];
      expect(await restored.texts(other)).toEqual(after);
      expect((await other.texts(restored)).sort()).toEqual(['lost from restored', 'lost from other', ...after].sort());
    },
  );

  it('from before the owner had a mailbox, contacts stop leaving things there', async () => {
    const world = new World(1);
    const [owner, friend] = [await world.add('A'), await world.add('B')];
    const mailbox = await world.add('Mailbox', owner);
    await world.befriend(owner, friend);
    const restore = backUp(world, owner);
    await world.time.wait(owner.running.mailboxes.routes.use(mailbox.address));
    await world.time.run(3 * MINUTE);
    const through = () => friend.running.mailboxes.routes.through(owner.address);
    expect(through()).toBe(mailbox.address);
    await restore();
    await world.time.run(15 * MINUTE);
    expect([through(), world.violations]).toEqual([undefined, []]);
  });
});

describe('a row that cannot be read', () => {
  it.each([
    ['owner', 'mailbox_routes'],
    ['owner', 'mailbox_keys'],
    ['friend', 'mailbox_routes'],
    ['friend', 'mailbox_keys'],
    ['mailbox', 'mailbox_users'],
  ] as const)('in the %s’s %s is mended, and messages pass through the mailbox again', async (who, table) => {
    const { rest, part, reboot, ...machines } = await served();
    const { owner, friend } = machines;
    machines[who].kill();
    // The mailbox's first user is its owner.
    machines[who].disk.damage(table, who === 'mailbox' ? 2 : undefined);
    await reboot(machines[who], {});
    part();
    await rest();
    await friend.send(owner, 'there');
    await owner.send(friend, 'back');
    await rest();
    for (const [one, other] of [
      [owner, friend],
      [friend, owner],
    ])
      expect((await one.texts(other)).sort()).toEqual(['back', 'there']);
    expect(machines[who].running.store.losses).toEqual([{ table, count: 1 }]);
  });

  it('in the choice of a mailbox leaves the user with none, and contacts are told', async () => {
    const { owner, friend, reboot } = await served();
    owner.kill();
    owner.disk.damage('mailbox_choice');
    await reboot(owner, {});
    const { routes } = friend.running.mailboxes;
    expect([owner.running.mailboxes.routes.state, routes.through(owner.address)]).toEqual(['none', undefined]);
  });

  it('in a mailbox’s list of parcels does not cost the parcel', async () => {
    const { world, owner, friend, mailbox, rest, part, reboot } = await served();
    part();
    owner.kill();
    await friend.send(owner, 'kept');
    await rest();
    friend.kill();
    mailbox.kill();
    mailbox.disk.damage('mailbox_parcels');
    await reboot(mailbox, {});
    await world.time.wait(owner.boot());
    await rest();
    expect(await owner.texts(friend)).toEqual(['kept']);
  });
});
