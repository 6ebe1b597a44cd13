import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { z } from 'zod';
import { silentLog } from '../../base/log';
import { scratchFolder } from '../../testing/engines';
import type { Damage } from '../damage';
import { openStore } from '../open';
import type { OpenOptions, Schema } from '../open';
import { defineTable } from '../table';

export const notes = defineTable({
  name: 'notes',
  since: 1,
  schema: z.object({ title: z.string(), text: z.string(), shelf: z.number() }),
  key: (note) => note.title,
  owner: (note) => note.shelf,
});
const named = z.object({ name: z.string() });
export const owners = defineTable({ name: 'owners', since: 1, schema: named, vital: true });
export const ratchets = defineTable({ name: 'ratchets', since: 1, schema: named, backup: false, ratchet: true });

export const schema: Schema = {
  version: 1,
  tables: [owners, notes, ratchets],
  migrations: { 1: async (tx) => void (await tx.insert(owners, { name: 'Alice' })) },
};

export const note = (title: string, text = '', shelf = 1) => ({ title, text, shelf });

/** Notes on three shelves, of which every fiftieth needs more than one of SQLite's pages. */
export const manyNotes = (length: number) =>
  Array.from({ length }, (_, n) => note(`note ${n}`, `<text ${n}>`.padEnd(n % 50 === 49 ? 9000 : 200), n % 3));

export async function openNotes(dir: string, options: Partial<OpenOptions> = {}) {
  const { store, vault } = await openStore({ dir, schema, log: silentLog, ...options });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= store.close());
  onTestFinished(close);
  const heard: Damage[] = [];
  for (const table of schema.tables) store.handleDamage(table, async (_, damage) => void heard.push(damage));
  const all = async () => (await store.read((reader) => reader.list(notes))).map(({ value }) => value);
  return { store, vault, close, heard, all, titles: async () => (await all()).map(({ title }) => title) };
}

/** A closed profile with those notes and one ratchet. */
export async function filled(values = [note('one'), note('two')], options: Partial<OpenOptions> = {}) {
  const dir = join(await scratchFolder(), 'profile');
  const { store, close } = await openNotes(dir, options);
  await store.write(async (tx) => {
    for (const value of values) await tx.insert(notes, value);
    await tx.insert(ratchets, { name: 'first state' });
  });
  await close();
  return dir;
}

export async function contents(dir: string): Promise<Record<string, string>> {
  const names = (await readdir(dir)).sort();
  return Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await readFile(join(dir, name), 'latin1')])),
  );
}
