import { readFile } from 'node:fs/promises';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { until } from '../testing/engines';
import { databasePath } from './database-file';
import { Mirror } from './mirror';
import { slotOf } from './secret-page';
import { flipBit, overwrite, sql } from './testing/damage';
import { filled, manyNotes, note, notes, openNotes, schema } from './testing/notes';

const NOTES = manyNotes(12);

it('skips rows that cannot be read, fills the page, and tells of each once', async () => {
  const dir = await filled(NOTES);
  await flipBit(dir, 'notes', 2);
  await sql(dir, "UPDATE notes SET sealed = 'text' WHERE id = 5");
  const first = await openNotes(dir);
  const page = await first.store.read((reader) => reader.list(notes, { owner: 1, limit: 2 }));
  expect(page.map(({ id }) => id)).toEqual([8, 11]);
  expect(await first.store.read((reader) => reader.find(notes, 'note 1'))).toBeUndefined();
  expect(first.heard).toEqual([]);
  await first.store.mend();
  expect(first.heard).toEqual([2, 5].map((id) => ({ table: 'notes', id, owner: 1, rank: id })));
  await first.close();

  const { store, heard, all } = await openNotes(dir);
  await store.mend();
  expect([(await all()).length, heard, store.losses]).toEqual([10, [], [{ table: 'notes', count: 2 }]]);
  await store.forgetLosses();
  expect(store.losses).toEqual([]);
});

it('counts a value that its schema refuses as damage', async () => {
  const stricter = { ...notes, schema: z.object({ title: z.literal('one'), text: z.string(), shelf: z.number() }) };
  const { store } = await openNotes(await filled(), { schema: { ...schema, tables: [stricter] } });
  expect(await store.read((reader) => reader.list(stricter))).toMatchObject([{ id: 1 }]);
  await store.mend();
  expect(store.losses).toEqual([{ table: 'notes', count: 1 }]);
});

it("lets a damaged row's key and id be used again at once", async () => {
  const dir = await filled();
  await Promise.all([await flipBit(dir, 'notes', 1), flipBit(dir, 'notes', 2)]);
  const { store, heard } = await openNotes(dir);
  await store.mend();
  await store.write(async (tx) => [await tx.insert(notes, note('one')), await tx.reinstate(notes, 2, note('two'))]);
  await until(() => heard.length > 0);
  expect(await store.read((reader) => reader.list(notes))).toEqual([
    { id: 2, value: note('two') },
    { id: 3, value: note('one') },
  ]);
  expect(heard).toMatchObject([{ id: 1 }]);
});

it('tells again at the next start if a handler has failed', async () => {
  const dir = await filled();
  await flipBit(dir, 'notes');
  const first = await openNotes(dir);
  first.store.handleDamage(notes, () => Promise.reject(new Error('not now')));
  await first.all();
  await first.store.mend();
  await first.close();
  const { store, heard } = await openNotes(dir);
  await store.mend();
  expect(heard).toMatchObject([{ id: 1 }]);
});

it('writes a damaged row again from memory, if a mirror has it', async () => {
  const { store, vault, heard, titles } = await openNotes(await filled());
  await store.read((reader) => new Mirror(notes).load(reader));
  await vault['parts'].db.exec("UPDATE notes SET sealed = x'00' WHERE id = 1");
  expect(await titles()).toEqual(['two']);
  await store.mend();
  expect([await titles(), heard, store.losses]).toEqual([['one', 'two'], [], []]);
});

it.each(['key = randomblob(16)', 'owner = 2', 'rank = 900', "owner = 'x'"])('refiles a row with %s', async (change) => {
  const dir = await filled(NOTES);
  await sql(dir, `UPDATE notes SET ${change} WHERE id = 2`);
  const { store } = await openNotes(dir);
  const shelf = async (owner: number) => (await store.read((r) => r.list(notes, { owner }))).map(({ id }) => id);
  expect(await shelf(2)).toEqual([3, 6, 9, 12]);
  await store.read((reader) => reader.get(notes, 2));
  await store.mend();
  expect(await store.read((reader) => reader.find(notes, 'note 1'))).toMatchObject({ id: 2 });
  expect([await shelf(1), store.losses]).toEqual([[2, 5, 8, 11], []]);
});

it('can delete a row whose key differs from its index by a bit', async () => {
  const dir = await filled();
  const [{ key, sealed }] = await sql<{ key: Buffer; sealed: Buffer }>(dir, 'SELECT * FROM notes WHERE id = 2');
  const file = await readFile(databasePath(dir));
  await overwrite(databasePath(dir), file.lastIndexOf(key, file.indexOf(sealed)), Uint8Array.of(key[0] ^ 1));
  const { store, titles } = await openNotes(dir);
  await store.write((tx) => tx.delete(notes, 2));
  expect([await titles(), store.problem]).toEqual([['one'], undefined]);
});

it.each([
  'UPDATE profile_key SET generation = 3',
  "UPDATE profile_key SET proof = x'00' WHERE rowid = 1",
  "UPDATE sqlite_sequence SET seq = 1 WHERE name = 'notes'",
  "INSERT INTO stale_runs VALUES (7, 'x'), ('notes', -3)",
  `UPDATE row_secrets SET secrets = randomblob(length(secrets)) WHERE id = ${slotOf('notes', 0, 0)}`,
  `DELETE FROM row_secrets WHERE id = ${slotOf('notes', 0, 1)}`,
])('loses nothing by %s', async (statement) => {
  const dir = await filled();
  await sql(dir, statement);
  const { store, titles, close } = await openNotes(dir);
  await store.write(async (tx) => [await tx.insert(notes, note('three')), tx.scrub()]);
  expect(await titles()).toEqual(['one', 'two', 'three']);
  await close();
  const copies = `SELECT secrets FROM row_secrets WHERE id IN (${slotOf('notes', 0, 0)}, ${slotOf('notes', 0, 1)})`;
  const [first, second] = await sql(dir, copies);
  expect(first).toEqual(second);
});
