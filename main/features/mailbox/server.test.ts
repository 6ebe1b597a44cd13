import { expect, it } from 'vitest';
import { mailboxWorld } from '../../testing/sim/mailbox-scenario';
import { MINUTE } from '../../testing/sim/world';
import { depositFrame } from './frames';

it("a contact who keeps replacing parcels cannot use up the room of the owner's other contacts", async () => {
  const { world, owner, friend, mailbox } = await mailboxWorld(1);
  const { link, mailboxes } = mailbox.running;
  mailboxes.server!.maxDeposits = 5;
  const deposit = async (times: number) => {
    const before = link.parcels.span(owner.address).queued;
    const body = { to: owner.address, replace: true, key: 1, data: Uint8Array.of(1) };
    await world.time.wait(
      friend.running.store.write(async (tx) => {
        for (let count = 0; count < times; count++)
          await friend.running.link.send(tx, mailbox.address, depositFrame, body);
      }),
    );
    await world.time.run(MINUTE);
    return link.parcels.span(owner.address).queued - before;
  };
  owner.kill();
  expect([await deposit(20), mailboxes.server?.status.parcels]).toEqual([5, 1]);
  await world.time.wait(owner.boot());
  await world.time.run(5 * MINUTE);
  owner.kill();
  expect([await deposit(3), world.violations]).toEqual([3, []]);
});
