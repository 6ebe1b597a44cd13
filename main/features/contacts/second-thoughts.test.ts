import { describe, expect, it } from 'vitest';
import { caller, pair } from '../chat/testing/people';
import { createIdentity, signAs } from '../../link/ratchet';
import { backUp } from '../../testing/sim/backup';
import type { Machine } from '../../testing/sim/machine';
import { MINUTE, World } from '../../testing/sim/world';

const viewAt = (machine: Machine, other: Machine) => machine.running.contacts.directory.get(other.address);

describe('a name', () => {
  async function trio() {
    const world = new World(1);
    const [a, b, other, call] = [await world.add('A'), await world.add('B'), await world.add('Mallory'), caller(world)];
    for (const [one, another] of [
      [a, b],
      [b, a],
      [a, other],
      [other, a],
    ])
      await call(one, 'contacts.add', { address: another.address });
    await world.time.run(MINUTE);
    const rename = async (machine: Machine, name: string) => {
      const { store, contacts } = machine.running;
      await world.time.wait(store.write((tx) => contacts.tell(tx, { name })));
      await world.time.run(MINUTE);
    };
    const meant = (who: string) => a.running.contacts.directory.resolve(who).address;
    return { a, b, other, call, rename, meant };
  }

  it.each(['Bob', 'bob', 'B0b', '\u0412\u043eb', 'B\u200dob'])(
    'stays with its first holder when another takes %j',
    async (taken) => {
      const { a, b, other, rename, meant } = await trio();
      await rename(b, 'Bob');
      await rename(other, taken);
      expect([viewAt(a, b).name, viewAt(a, other).name]).toEqual(['Bob', `${taken} (${other.address.slice(0, 8)}…)`]);
      expect([meant('Bob'), meant('bob'), meant(viewAt(a, other).name)]).toEqual([b.address, b.address, other.address]);
      expect(await a.notices(other)).toEqual([`Your contact changed their name from "Mallory" to "${taken}".`]);
    },
  );

  it('goes by who took it first, not by who is the older contact, and the user outranks both', async () => {
    const { a, b, other, call, rename, meant } = await trio();
    await rename(b, 'Mallory');
    expect(meant('Mallory')).toBe(other.address);
    const announced: string[] = [];
    a.running.contacts.directory.events.on((event) => event.type === 'contact' && announced.push(event.contact.name));
    await call(a, 'contacts.rename', { contact: b.address, name: 'Mallory' });
    expect(meant('Mallory')).toBe(b.address);
    expect(announced).toContain(`Mallory (${other.address.slice(0, 8)}…)`);
  });

  it('cannot pass for one with an address added', async () => {
    const { a, b, other, rename } = await trio();
    await rename(other, `Bob (${b.address.slice(0, 8)}…)`);
    expect(viewAt(a, other).name).toContain(other.address.slice(0, 8));
  });

  it('is found without its accents, and an exact match wins', async () => {
    const { b, other, rename, meant } = await trio();
    await rename(b, 'İpek');
    expect(meant('ipek')).toBe(b.address);
    await rename(other, 'ipek');
    expect([meant('İpek'), meant('ipek')]).toEqual([b.address, other.address]);
  });
});

describe('a request', () => {
  async function asked() {
    const world = new World(1);
    const [a, b, call] = [await world.add('A'), await world.add('B'), caller(world)];
    await call(b, 'contacts.add', { address: a.address, note: 'we met on Friday' });
    await b.send(a, 'hello');
    await world.time.run(MINUTE);
    return { world, a, b, call };
  }

  it('can be declined, found and taken back, and its note then opens the chat', async () => {
    const { world, a, b, call } = await asked();
    await call(a, 'contacts.decline', { contact: 'B' });
    await world.time.run(10 * MINUTE);
    expect(await call(a, 'contacts.list')).toEqual([]);
    expect(await call(a, 'contacts.declined')).toMatchObject([
      { address: b.address, name: 'B', note: 'we met on Friday' },
    ]);
    expect(await call(a, 'contacts.undecline', { contact: 'b' })).toMatchObject({ state: 'pending' });
    await call(a, 'contacts.accept', { contact: 'B' });
    await world.time.run(MINUTE);
    expect((await a.history(b)).map(({ text }) => text)).toEqual([expect.stringMatching(/we met on Friday$/), 'hello']);
    expect(await call(a, 'chat.list')).toMatchObject([{ unread: 1 }]);
  });

  it('shows its note when it is accepted', async () => {
    const { a, b, call } = await asked();
    await call(a, 'contacts.accept', { contact: 'B' });
    expect(await a.notices(b)).toEqual([expect.stringMatching(/we met on Friday$/)]);
  });

  it('is not revived if it was withdrawn while declined', async () => {
    const { world, a, b, call } = await asked();
    await call(a, 'contacts.decline', { contact: 'B' });
    await call(b, 'contacts.remove', { contact: a.address });
    await world.time.run(MINUTE);
    expect([await call(a, 'contacts.undecline', { contact: b.address }), await call(a, 'contacts.list')]).toEqual([
      null,
      [],
    ]);
  });
});

it('rejecting a changed key goes on with the pinned one', async () => {
  const { world, a, b, call } = await pair();
  await world.time.run(3 * MINUTE);
  const [restore, real] = [b.disk.snapshot(), b.self];
  const become = async (self: Machine['self']) => {
    b.kill();
    restore();
    b.self = self;
    if (self !== real)
      for (const index of Object.values(b.disk.table('link_keys'))) if (index instanceof Map) index.clear();
    await world.time.wait(b.boot());
    await world.time.run(5 * MINUTE);
  };
  await become({ ...real, identity: createIdentity() });
  expect(viewAt(a, b).identityChanged).toBe(true);
  await call(a, 'contacts.rejectIdentity', { contact: 'B' });
  expect(await a.notices(b)).toEqual([expect.stringMatching(/rejected.*add their address again/)]);
  await a.send(b, 'for the real one');
  await world.time.run(10 * MINUTE);
  expect([viewAt(a, b).identityChanged, await b.texts(a)]).toEqual([false, []]);
  await become(real);
  expect(await b.texts(a)).toEqual(['for the real one']);
});

describe('a restored backup', () => {
  it('leaves a notice with contacts, and the verified mark goes', async () => {
    const { world, a, b, call } = await pair();
    await call(a, 'contacts.verify', { contact: 'B', verified: true });
    await backUp(world, b)();
    await world.time.run(5 * MINUTE);
    expect([viewAt(a, b).verified, await a.notices(b)]).toEqual([
      false,
      [expect.stringMatching(/backup.*no longer marked/)],
    ]);
  });

  it('cannot lock the owner out with the highest stamp', async () => {
    const { world, a, b } = await pair();
    const restore = backUp(world, b);
    const stamp = Number.MAX_SAFE_INTEGER;
    const proof = signAs(b.self.identity, Buffer.from(`clove copy 1\n${b.address}\n${stamp}`));
    await restore();
    b.self.copy = { stamp, proof };
    await world.time.run(5 * MINUTE);
    await restore();
    await b.send(a, 'it is me');
    await world.time.run(10 * MINUTE);
    expect(await a.texts(b)).toEqual(['it is me']);
  });
});
