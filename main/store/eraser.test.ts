import { stat } from 'node:fs/promises';
import { expect, it, vi } from 'vitest';
import { storedText } from '../testing/stored-text';
import { databasePath } from './database-file';
import { diskFull } from './errors';
import { EMPTY_LOG_SQL } from './sqlite-backend';
import { flipBit, sql } from './testing/damage';
import { filled, manyNotes, note, notes, openNotes, ratchets } from './testing/notes';

/** These sizes and this order of deletion make SQLite leave a copy of a deleted row in a page's spare room. */
const NOTES = Array.from({ length: 80 }, (_, n) => note(`${n}`, `<note ${n}>`.padEnd(256 + ((n * 307) % 500))));
const DELETED = Array.from({ length: 60 }, (_, n) => (n * 11) % NOTES.length);

it('makes the copies that SQLite leaves of deleted rows unreadable, though an earlier start deleted them', async () => {
  const dir = await filled(NOTES);
  const recovered = async () => {
    const text = await storedText({ dir });
    return NOTES.map((_, n) => n).filter((n) => text.includes(`<note ${n}>`));
  };
  const first = await openNotes(dir);
  await first.store.write(async (tx) => {
    for (const n of DELETED) await tx.delete(notes, n + 1);
  });
  await first.close();
  expect((await recovered()).filter((n) => DELETED.includes(n))).not.toEqual([]);

  const { store, all } = await openNotes(dir);
  await store.write(async (tx) => [await tx.update(ratchets, 1, { name: 'second state' }), tx.scrub()]);
  const kept = NOTES.filter((_, n) => !DELETED.includes(n));
  expect(await recovered()).toEqual(kept.map(({ title }) => Number(title)));
  expect(await storedText({ dir })).not.toContain('first state');
  expect(await all()).toEqual(kept);
});

it('erases every earlier wording of a row, from the log too', async () => {
  const dir = await filled();
  const { store } = await openNotes(dir);
  for (const text of ['first wording', 'second wording']) await store.write((tx) => tx.put(notes, note('one', text)));
  expect(await storedText({ dir })).toContain('first wording');
  await store.write(async (tx) => [await tx.put(notes, note('one', 'last wording')), tx.scrub()]);
  expect([...new Set((await storedText({ dir })).match(/(first|second|last) wording/g))]).toEqual(['last wording']);
});

it('keeps every row readable when an erasure is rolled back', async () => {
  const dir = await filled(NOTES);
  const { store, vault, all } = await openNotes(dir);
  const { db } = vault['parts'];
  await db.exec("CREATE TEMP TRIGGER fail BEFORE UPDATE OF sealed ON notes BEGIN SELECT RAISE(ABORT, 'no'); END");
  await expect(store.write(async (tx) => [await tx.delete(notes, 3), tx.scrub()])).rejects.toThrow('no');
  expect(await all()).toEqual(NOTES);
});

it('keeps the list of stale runs short, and gives the room of deleted rows back to the disk', async () => {
  const many = manyNotes(2100);
  const dir = await filled(many);
  const before = (await stat(databasePath(dir))).size;
  const { store, close, all } = await openNotes(dir);
  await store.write((tx) => tx.deleteOwned(notes, 0));
  await close();
  expect(await sql(dir, 'SELECT * FROM stale_runs')).toEqual([]);
  const again = await openNotes(dir);
  await again.store.write(async (tx) => [await tx.deleteOwned(notes, 1), tx.scrub()]);
  expect((await stat(databasePath(dir))).size).toBeLessThan(0.7 * before);
  expect(await again.all()).toEqual(many.filter(({ shelf }) => shelf === 2));
  await expect(all()).rejects.toThrow('shutting down');
});

it('empties the log at the next commit if an erasure could not', async () => {
  const dir = await filled([note('one', 'secret words')]);
  const { store, vault } = await openNotes(dir);
  const { db } = vault['parts'];
  const exec = db.exec.bind(db);
  const full = vi
    .spyOn(db, 'exec')
    .mockImplementation((statement) => (statement === EMPTY_LOG_SQL ? Promise.reject(diskFull()) : exec(statement)));
  await store.write(async (tx) => [await tx.delete(notes, 1), tx.scrub()]);
  expect(await storedText({ dir })).toContain('secret words');
  full.mockRestore();
  await store.write((tx) => tx.insert(notes, note('two')));
  expect(await storedText({ dir })).not.toContain('secret words');
});

it('erases a damaged row as it sets it aside, since a flipped bit leaves the rest of it readable', async () => {
  const dir = await filled([note('one', 'secret words'.padEnd(500))]);
  await flipBit(dir, 'notes');
  const { store, all } = await openNotes(dir);
  expect([await all(), await storedText({ dir })]).toEqual([[], expect.stringContaining('secret words')]);
  await store.mend();
  expect(await storedText({ dir })).not.toContain('secret words');
});
