import { expect, onTestFinished } from 'vitest';
import { fromHex } from '../../../base/bytes';
import type { Machine } from '../../../testing/sim/machine';
import { MINUTE, NEVER, World } from '../../../testing/sim/world';
import { hashOf, signEvent } from '../event';
import type { GroupEvent } from '../event';
import { batchFrame } from '../frames';

type Api = Machine['running']['groupsApi'];

export const text = (text: string) => ({ action: 'text', text, at: 0 });
export const stripped = (event: GroupEvent) => ({ ...event, signed: { ...event.signed, body: undefined } });
export const viewOf = (machine: Machine) => machine.running.groups.list()[0];
export const namesAt = (machine: Machine) => viewOf(machine)?.members.map(({ cardName }) => cardName);

/** A simulated group called G, of M0, who made it, M1 and so on. Only the creator is the others' contact. */
export async function gathered(size = 3) {
  const world = new World(1);
  for (let count = 0; count < size; count++) await world.add(`M${count}`);
  const [creator, b, c] = world.machines as [Machine, Machine, Machine];
  const group = await world.gather(creator, world.machines.slice(1));
  onTestFinished(() => expect(world.violations).toEqual([]));

  /** Calls a method about the group, and lets what follows come to rest. */
  const ask = async (machine: Machine, method: keyof Api, params: object = {}) => {
    await world.call<unknown>(machine.running.groupsApi[method]({ group: group.address, ...params } as never, NEVER));
    await world.time.run(3 * MINUTE);
  };

  /** An event signed by `signer`, in the name and under the membership of `as`. It is in nobody's log. */
  const craft = (signer: Machine, as: Machine, kind: string, content: unknown, target?: string) => {
    const { records, eventLog: events } = signer.running.groups;
    const term = fromHex(records.get(group.address)!.terms.find(({ address }) => address === as.address)!.id);
    return world.time.wait(
      signer.running.store.read(async (reader) => {
        const fields = {
          ...events.next(reader, group.address),
          group: hashOf(group.address),
          term,
          kind,
          target: target === undefined ? undefined : fromHex(target),
        };
        return signEvent({ ...signer.self, address: as.address }, world.dice.bytes, fields, content);
      }),
    );
  };

  const hand = async (from: Machine, to: Machine, ...events: GroupEvent[]) => {
    const { store, link } = from.running;
    const items = events.map(({ signed }) => signed);
    await world.time.wait(store.write((tx) => link.send(tx, to.address, batchFrame, { group: group.address, items })));
    await world.time.run(MINUTE);
  };

  /** Cuts these machines off, or with none heals the network. */
  const isolate = (...machines: Machine[]) => {
    world.network.cut = ({ from, to }) => machines.some(({ destination }) => [from, to].includes(destination));
  };

  return { world, group, creator, b, c, ask, craft, hand, isolate };
}
