import { randomBytes } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { jpegPhoto } from '../../media/testing/samples';
import { flipBit, sql } from '../../store/testing/damage';
import { startPair, type TestUser, until } from '../../testing/engines';
import { bothEnd, deliver, hashTree, KIB, makeTree, MIB, offer, reaches, transferOf } from './testing/drops';

const DAMAGED = { state: 'failed', canRetry: false, problem: expect.stringContaining('was damaged') };
const OUT_OF_STEP = { state: 'failed', problem: expect.stringContaining('no longer agree') };
const SLOTS = { manifest: 0, origins: 3, have: 4, marks: 5, cuts: 7, outline: 8 };

/** Spoils the first transfer's record, or one of its slots, while Clove is stopped. */
async function damage(user: TestUser, what: 'record' | keyof typeof SLOTS) {
  await user.stop();
  if (what === 'record') expect(await flipBit(user.dir, 'transfers')).toBe(true);
  else {
    const [part] = await sql(user.dir, 'SELECT id FROM transfer_parts WHERE rank = ? ORDER BY id', SLOTS[what] << 16);
    expect(await flipBit(user.dir, 'transfer_parts', part.id)).toBe(true);
  }
  await user.start();
}

/** One folder that is part of the way across, and a second drop that is only offered. */
async function twoDrops() {
  const { alice, bob } = await startPair();
  const root = await makeTree({ 'd/big': randomBytes(2 * MIB), 'd/photo.jpg': jpegPhoto(1), other: 'other' });
  const id = await offer(alice, bob, [join(root, 'd')]);
  const other = await offer(alice, bob, [join(root, 'other')]);
  await bob.call('transfers.configure', { speedCap: 256 * KIB });
  await bob.call('transfers.accept', { id });
  await reaches(bob, id, ({ bytes }) => bytes > 0);
  const lift = () => bob.call('transfers.configure', { speedCap: null });
  const otherArrives = async () => {
    await bob.call('transfers.accept', { id: other });
    for (const side of await bothEnd(alice, bob, other)) expect(side.state).toBe('done');
  };
  return { alice, bob, id, lift, otherArrives };
}

describe('a row that cannot be read', () => {
  test.each([
    ['alice', 'record'],
    ['alice', 'manifest'],
    ['alice', 'cuts'],
    ['bob', 'record'],
    ['bob', 'marks'],
  ] as const)('%s’s %s ends that one transfer on both sides, with its cause', async (who, what) => {
    const { id, lift, otherArrives, ...users } = await twoDrops();
    const [damaged, peer] = who === 'alice' ? [users.alice, users.bob] : [users.bob, users.alice];
    await damage(damaged, what);
    await lift();
    expect(await bothEnd(damaged, peer, id)).toMatchObject([{ ...DAMAGED, name: 'd' }, OUT_OF_STEP]);
    await otherArrives();
    await until(async () => (await readdir(users.bob.downloads)).join() === 'other');
  });

  test.each(['manifest', 'have', 'outline'] as const)('the receiver can do without its %s', async (what) => {
    const { alice, bob, id, lift } = await twoDrops();
    await damage(bob, what);
    await lift();
    for (const side of await bothEnd(alice, bob, id)) expect(side.state).toBe('done');
    expect(Object.keys(await hashTree(bob.downloads))).toEqual(['d', 'd/big', 'd/photo.jpg']);
  });

  test('a transfer that was over is forgotten with all its parts, and its files stay', async () => {
    const { alice, bob } = await startPair();
    const [{ id }] = await deliver(alice, bob, [join(await makeTree({ a: 'a' }), 'a')]);
    await damage(bob, 'record');
    expect([await transferOf(bob, id), await readdir(bob.downloads)]).toEqual([undefined, ['a']]);
    await bob.stop();
    expect(await sql(bob.dir, 'SELECT id FROM transfer_parts')).toEqual([]);
  });

  test('lost settings go back to the defaults', async () => {
    const { alice, bob } = await startPair();
    await bob.call('transfers.autoAccept', { contact: alice.address, maxBytes: MIB });
    await bob.stop();
    expect(await flipBit(bob.dir, 'transfer_settings')).toBe(true);
    await bob.start();
    expect(await bob.call('transfers.settings', {})).toEqual({
      speedCap: null,
      keepAwake: true,
      extraPaths: true,
      autoAccept: [],
    });
  });
});
