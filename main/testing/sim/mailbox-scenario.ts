import { parcelFrame } from '../../features/mailbox/frames';
import { REDEPOSIT_MS } from '../../features/mailbox/limits';
import type { Outcome } from './chat-scenario';
import { DeliveryCheck } from './delivery-check';
import type { Machine } from './machine';
import { MINUTE, SECOND, World } from './world';

const STEPS = 16;
const LAST_SHIFTS = 8;

/** An owner, their mailbox and a contact who has none, all linked and at rest. */
export async function mailboxWorld(seed: number) {
  const world = new World(seed);
  const [owner, friend] = [await world.add('A'), await world.add('B')];
  const mailbox = await world.add('Mailbox', owner);
  await world.befriend(owner, friend);
  await world.time.wait(owner.running.mailboxes.routes.use(mailbox.address));
  await world.time.run(3 * MINUTE);
  return { world, owner, friend, mailbox };
}

type Parcel = { to: Machine['address']; body: { from: Machine['address']; key: number; data: Uint8Array } };

/** Two people take turns online, seldom together, while their mailbox loses, replays, reorders and alters parcels. */
export async function runMailboxScenario(seed: number, plant?: (world: World) => void): Promise<Outcome> {
  const { world, owner, friend, mailbox } = await mailboxWorld(seed);
  const { dice, time, network, violations } = world;
  const story: string[] = [];
  const checks = new Map([
    [owner, new DeliveryCheck(owner, friend, violations)],
    [friend, new DeliveryCheck(friend, owner, violations)],
  ]);
  plant?.(world);
  network.weather = {
    roundTripMs: dice.scale(20, 3 * SECOND),
    jitter: 1,
    loss: dice.pick([0, 0.1]),
    duplication: 0.05,
  };

  const seen: Parcel[] = [];
  let faulty = true;
  const corrupt = () => {
    const { link } = mailbox.running;
    const send = link.send.bind(link);
    link.send = async (tx, to, frame, body) => {
      if (frame.kind !== parcelFrame.kind || !faulty) return send(tx, to, frame, body);
      const parcel = { to, body } as Parcel;
      seen.push(parcel);
      const old = dice.pick(seen);
      if (dice.chance(0.3)) await send(tx, old.to, parcelFrame, old.body);
      if (dice.chance(0.1)) await send(tx, parcel.body.from, parcelFrame, { ...parcel.body, from: to });
      const data = dice.chance(0.3)
        ? parcel.body.data.map((byte, at) => (at === 100 ? ~byte : byte))
        : parcel.body.data;
      return send(tx, to, parcelFrame, { ...parcel.body, data });
    };
  };
  corrupt();

  const shift = async (online: Machine[], writes: boolean) => {
    story.push(`${(time.now / SECOND).toFixed(0)} s online: ${online.map(({ name }) => name).join(' and ')}`);
    for (const machine of checks.keys()) if (!online.includes(machine)) machine.kill();
    for (const machine of online) if (!machine.app) await time.wait(machine.boot());
    for (let count = writes ? dice.pick([0, 1, 3]) : 0; count > 0; count--) {
      void checks.get(dice.pick(online))?.send([dice.chance(0.1) ? 50_000 : 20, 30]);
      await time.run(dice.scale(10, 30 * SECOND));
    }
    await time.run(writes ? dice.scale(SECOND, 4 * MINUTE) : 5 * MINUTE);
  };

  for (let step = 0; step < STEPS; step++) {
    await shift(dice.chance(0.15) ? [owner, friend] : [dice.pick([owner, friend])], true);
    if (!dice.chance(0.2)) continue;
    story.push('the mailbox is killed');
    mailbox.kill();
    await time.wait(mailbox.boot());
    corrupt();
  }

  // From here the mailbox is honest, and the two are never online together.
  faulty = false;
  for (const machine of world.machines) machine.kill();
  await time.run(REDEPOSIT_MS);
  await time.wait(mailbox.boot());
  for (let turn = 0; turn < LAST_SHIFTS; turn++) await shift([turn % 2 === 0 ? owner : friend], false);
  network.cut = () => true;
  await time.wait(owner.boot());
  for (const check of checks.values()) await check.audit();
  return { violations, story, messages: [...checks.values()].reduce((sum, check) => sum + check.accepted, 0) };
}
