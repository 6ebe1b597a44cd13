import { cpSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, it } from 'vitest';
import { silentLog } from '../../base/log';
import { scratchFolder } from '../../testing/engines';
import { Dice } from '../../testing/sim/dice';
import { databasePath, logPath } from '../database-file';
import { PAGE_BYTES } from '../layout';
import { flipBit, overwrite, sql } from '../testing/damage';
import { contents, filled, manyNotes, note, notes, openNotes, ratchets, schema } from '../testing/notes';
import { repairStore } from './repair';

const WRITTEN = manyNotes(400);
const isDeleted = (index: number) => index % 7 === 3;
const NOTES = WRITTEN.filter((_, index) => !isDeleted(index));

let files: Record<string, string> | undefined;

/** A closed profile in which some notes have been deleted. */
async function profile() {
  if (!files) {
    const dir = await filled(WRITTEN);
    const { store, close } = await openNotes(dir);
    await store.write(async (tx) => {
      for (const index of WRITTEN.keys()) if (isDeleted(index)) await tx.delete(notes, index + 1);
      tx.scrub();
    });
    await close();
    files = await contents(dir);
  }
  const dir = await scratchFolder();
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(dir, name), bytes, 'latin1');
  return dir;
}

const repair = (dir: string) => repairStore({ dir, schema, log: silentLog }, async () => {});
const zero = (dir: string, page: number) =>
  overwrite(databasePath(dir), (page - 1) * PAGE_BYTES, Buffer.alloc(PAGE_BYTES));

async function pageOf(dir: string, name: string, type: string) {
  const pages = await sql<{ pageno: number }>(
    dir,
    'SELECT pageno FROM dbstat WHERE name = ? AND pagetype = ?',
    name,
    type,
  );
  return pages[pages.length >> 1].pageno;
}

/** Repairs, checks all that must hold after any damage, and gives the notes that are gone. */
async function repaired(dir: string, expected = NOTES) {
  const damaged = readFileSync(databasePath(dir));
  const { original, lost } = await repair(dir);
  if (original) expect(readFileSync(original).equals(damaged)).toBe(true);
  const { store, all, heard, close } = await openNotes(dir);
  await store.mend();
  const left = await all();
  const titles = new Set(left.map(({ title }) => title));
  expect(left).toEqual(expected.filter(({ title }) => titles.has(title)));
  expect(store.losses).toEqual(lost);
  const isUncounted = lost.some(({ count, more }) => count === 0 || more);
  const counted = lost.find(({ table }) => table === 'notes')?.count ?? 0;
  if (!isUncounted) expect(counted).toBeGreaterThanOrEqual(expected.length - left.length);
  expect(await store.read((reader) => reader.list(ratchets))).toHaveLength(original ? 0 : 1);
  expect((await store.write((tx) => tx.insert(notes, note('new')))).id).toBeGreaterThan(WRITTEN.length);
  await close();
  expect(await sql(dir, 'PRAGMA integrity_check')).toEqual([{ integrity_check: 'ok' }]);
  return { original, lost, heard, gone: expected.filter(({ title }) => !titles.has(title)) };
}

it('changes nothing in a sound profile, nor without consent, and refuses one that is in use', async () => {
  const dir = await profile();
  const sound = await contents(dir);
  expect([await repair(dir), await contents(dir)]).toEqual([{ original: null, lost: [] }, sound]);
  await zero(dir, 1);
  const damaged = await contents(dir);
  await expect(repairStore({ dir, schema, log: silentLog }, () => Promise.reject(new Error('no')))).rejects.toThrow(
    'no',
  );
  expect(await contents(dir)).toEqual(damaged);
  const inUse = await profile();
  await openNotes(inUse);
  await expect(repair(inUse)).rejects.toMatchObject({ code: 'locked' });
});

it.each<[string, (dir: string) => Promise<unknown>]>([
  ['the first page', (dir) => zero(dir, 1)],
  ["a table's interior page", async (dir) => zero(dir, await pageOf(dir, 'notes', 'internal'))],
  ['a page of an index', async (dir) => zero(dir, await pageOf(dir, 'notes_by_owner', 'leaf'))],
  ['a page of secrets', async (dir) => zero(dir, await pageOf(dir, 'row_secrets', 'leaf'))],
  ['the way to the secrets', async (dir) => zero(dir, await pageOf(dir, 'row_secrets', 'internal'))],
  ["the key's records", async (dir) => zero(dir, await pageOf(dir, 'profile_key', 'leaf'))],
  ['the counts of ids', async (dir) => zero(dir, await pageOf(dir, 'sqlite_sequence', 'leaf'))],
  ['one bit of the only vital row', (dir) => flipBit(dir, 'owners')],
])('saves every note after damage to %s', async (_, damage) => {
  const dir = await profile();
  await damage(dir);
  expect(await repaired(dir)).toMatchObject({ original: expect.stringContaining('clove.damaged-'), gone: [] });
});

it('names each row of a zeroed page, which a running store reports as a problem', async () => {
  const dir = await profile();
  await zero(dir, await pageOf(dir, 'notes', 'leaf'));
  const running = await openNotes(dir);
  await expect(running.all()).rejects.toThrow('clove repair');
  await running.store.write((tx) => tx.update(ratchets, 1, { name: 'second state' }));
  expect(running.store.problem).toEqual({ id: 'store.damaged' });
  await running.close();

  const { lost, heard, gone } = await repaired(dir);
  expect(gone.length).toSatisfy((length: number) => length > 0 && length < 20);
  expect(lost).toEqual([{ table: 'notes', count: gone.length }]);
  const named = heard.filter(({ table }) => table === 'notes').map(({ id, owner }) => [WRITTEN[id! - 1].title, owner]);
  expect(named.sort()).toEqual(gone.map(({ title, shelf }) => [title, shelf]).sort());
});

it.each([0.4, 0.55, 0.85])(
  'claims no exact loss that is too small, for a file cut to %d of its size',
  async (share) => {
    const dir = await profile();
    truncateSync(databasePath(dir), Math.floor(share * statSync(databasePath(dir)).size));
    expect((await repaired(dir)).gone).not.toEqual([]);
  },
);

it('saves the front of a truncated file, and leaves one without its vital row alone', async () => {
  const dir = await profile();
  truncateSync(databasePath(dir), Math.floor(0.7 * statSync(databasePath(dir)).size));
  await expect(openNotes(dir)).rejects.toThrow('clove repair');
  expect((await repaired(dir)).gone.length).toSatisfy((length: number) => length > 0 && length < 0.7 * NOTES.length);

  truncateSync(databasePath(dir), 100);
  const before = await contents(dir);
  await expect(repair(dir)).rejects.toThrow('cannot be repaired');
  expect(await contents(dir)).toEqual(before);
});

/** The folder as a kill leaves it, with ten commits in its log. */
async function killed() {
  const [running, dir] = [await profile(), await scratchFolder()];
  const { store } = await openNotes(running);
  const late = Array.from({ length: 10 }, (_, n) => note(`late ${n}`));
  for (const each of late)
    await store.write(async (tx) => [await tx.insert(notes, each), await tx.update(ratchets, 1, { name: each.title })]);
  cpSync(running, dir, { recursive: true });
  return { dir, expected: [...NOTES, ...late], middle: statSync(logPath(dir)).size >> 1 };
}

it.each(['flipped', 'cut'])('keeps the commits before the damage of a log that is %s, and no ratchet', async (how) => {
  const { dir, expected, middle } = await killed();
  if (how === 'cut') truncateSync(logPath(dir), middle + 100);
  else await overwrite(logPath(dir), middle + 100, Buffer.from('torn'));
  const { lost, gone, original } = await repaired(dir, expected);
  expect(lost).toEqual([{ table: 'log', count: 0 }]);
  expect(gone).toEqual(expected.slice(-gone.length));
  expect(gone.length).toSatisfy((length: number) => length > 2 && length < 8);
  expect(readdirSync(dir)).toContain(`${basename(original!)}-wal`);
});

it('starts on a torn log without its ratchets, and on a whole one with them', async () => {
  for (const torn of [false, true]) {
    const { dir, middle } = await killed();
    if (torn) await overwrite(logPath(dir), middle + 100, Buffer.from('torn'));
    const { store, heard } = await openNotes(dir);
    await store.mend();
    expect([await store.read((reader) => reader.list(ratchets)), heard, store.losses]).toMatchObject(
      torn ? [[], [{ table: 'ratchets' }], [{ table: 'log' }]] : [[{ value: { name: 'late 9' } }], [], []],
    );
  }
});

it("loses little by a flipped bit anywhere in a page's structure", async () => {
  const dice = new Dice(Number(process.env.SEED ?? 1));
  const below = (limit: number) => Math.floor(dice.between(0, limit));
  for (let round = 0; round < Number(process.env.ROUNDS ?? 12); round++) {
    const dir = await profile();
    const file = readFileSync(databasePath(dir));
    const page = 1 + below(file.length / PAGE_BYTES - 1);
    const at = page * PAGE_BYTES + (round % 3 === 0 ? below(PAGE_BYTES) : below(round % 3 === 1 ? 12 : 48));
    await overwrite(databasePath(dir), at, Uint8Array.of(file[at] ^ (1 << below(8))));
    expect((await repaired(dir)).gone.length, `byte ${at}`).toBeLessThan(20);
  }
});
