import { expect, it } from 'vitest';
import type { Machine } from '../../testing/sim/machine';
import { mailboxWorld } from '../../testing/sim/mailbox-scenario';
import { MINUTE, type World } from '../../testing/sim/world';
import { marks, pair } from '../chat/testing/people';
import { addressFrame, keyFrame } from './frames';

async function claim(world: World, liar: Machine, victim: Machine, named: Machine, voucher?: Uint8Array) {
  const { store, link } = liar.running;
  const body = { address: named.address, destination: named.destination, voucher };
  await world.time.wait(
    store.write(async (tx) => {
      await link.send(tx, victim.address, addressFrame, body);
      await link.send(tx, victim.address, keyFrame, { key: 1, bundle: link.parcels.createBundle().bundle });
    }),
  );
  await world.time.run(3 * MINUTE);
}

it('an address with a false voucher is never called', async () => {
  const { world, a, b } = await pair();
  const stranger = await world.add('Stranger');
  let calls = 0;
  world.network.sent.on(({ to }) => (calls += Number(to === stranger.destination)));
  await claim(world, b, a, stranger, new Uint8Array(64));
  expect(calls).toBe(0);
});

it("someone else's mailbox is left nothing for a contact who names it", async () => {
  const { world, friend, mailbox } = await mailboxWorld(1);
  const liar = await world.add('Liar');
  await world.befriend(friend, liar);
  await claim(world, liar, friend, mailbox);
  liar.kill();
  await world.time.run(3 * MINUTE);
  await friend.send(liar, 'for the liar');
  await world.time.run(3 * MINUTE);
  expect([await marks(friend, liar), friend.running.contacts.directory.get(liar.address).presence]).toEqual([
    ['waiting'],
    'unreachable',
  ]);
});

it('the status lists the contacts who have not heard of the mailbox', async () => {
  const { world, a, b } = await pair();
  const mailbox = await world.add('Mailbox', a);
  await world.time.run(3 * MINUTE);
  b.kill();
  await world.time.wait(a.running.mailboxes.routes.use(mailbox.address));
  await world.time.run(3 * MINUTE);
  expect(a.running.mailboxes.routes).toMatchObject({ state: 'online', untold: [b.address] });
  await world.time.wait(b.boot());
  await world.time.run(3 * MINUTE);
  expect(a.running.mailboxes.routes.untold).toEqual([]);
});
