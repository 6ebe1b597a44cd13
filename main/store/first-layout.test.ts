import { cpSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { silentLog } from '../base/log';
import { scratchFolder } from '../testing/engines';
import { storedText } from '../testing/stored-text';
import { databasePath } from './database-file';
import { keyPath } from './key-file';
import { holdProfile } from './open';
import { repairStore } from './repair/repair';
import { Sqlite } from './sqlite';
import { flipBit, overwrite, sql } from './testing/damage';
import { copyInFirstLayout } from './testing/first-layout';
import { contents, filled, manyNotes, openNotes, owners, ratchets, schema } from './testing/notes';

const NOTES = manyNotes(600);

async function oldProfile(notes = NOTES) {
  const dir = await scratchFolder();
  await copyInFirstLayout(await filled(notes), dir, schema);
  return dir;
}

it('carries every row over with progress, and none that was deleted', async () => {
  const dir = await oldProfile();
  await sql(dir, 'DELETE FROM notes WHERE id = 600');
  await sql(dir, 'DELETE FROM notes WHERE id = 599');
  expect(await storedText({ dir })).toContain('<text 598>');
  const percents: number[] = [];
  const { store, all } = await openNotes(dir, { onProgress: ({ percent }) => percents.push(percent) });
  expect(await all()).toEqual(NOTES.slice(0, -2));
  expect(await store.read((reader) => reader.list(ratchets))).toHaveLength(1);
  expect(percents.length).toBeGreaterThan(2);
  expect(await storedText({ dir })).not.toContain('<text 598>');
});

it('loses nothing to a kill while it builds the new file, or between the two renames', async () => {
  const dir = await oldProfile();
  const kills: string[] = [];
  const root = await scratchFolder();
  const kill = (name: string) => {
    cpSync(dir, join(root, name), { recursive: true });
    kills.push(join(root, name));
  };
  const { close } = await openNotes(dir, { onProgress: ({ percent }) => kill(String(percent)) });
  await close();
  kill('between');
  const between = join(root, 'between');
  renameSync(databasePath(between), join(between, 'clove.next.db'));
  cpSync(databasePath(kills[0]), join(between, 'clove.old.db'));
  for (const killed of kills) {
    const opened = await openNotes(killed);
    expect(await opened.all()).toEqual(NOTES);
    await opened.close();
    expect(readdirSync(killed).sort()).toEqual(['clove.db', 'key.json']);
  }
});

it('corrects a flipped bit in the only vital row, and reports one elsewhere', async () => {
  const dir = await oldProfile(NOTES.slice(0, 3));
  for (const table of ['owners', 'notes']) await flipBit(dir, table);
  const { store, all, heard } = await openNotes(dir);
  await store.mend();
  expect(await store.read((reader) => reader.list(owners))).toMatchObject([{ value: { name: 'Alice' } }]);
  expect([await all(), heard]).toMatchObject([NOTES.slice(1, 3), [{ table: 'notes', id: 1 }]]);
});

it("leaves a profile alone that has another's key", async () => {
  const dir = await oldProfile(NOTES.slice(0, 3));
  cpSync(keyPath(await filled()), keyPath(dir));
  const before = await contents(dir);
  await expect(openNotes(dir)).rejects.toThrow('belongs to another');
  expect(await contents(dir)).toEqual(before);
});

it('is repaired though its first page is gone', async () => {
  const dir = await oldProfile();
  await overwrite(databasePath(dir), 0, Buffer.alloc(4096));
  await repairStore({ dir, schema, log: silentLog }, async () => {});
  expect(await (await openNotes(dir)).all()).toEqual(NOTES);
});

it.skipIf(process.platform === 'win32')(
  'loses nothing to a second Clove that starts the moment the old database is let go',
  async () => {
    const dir = await oldProfile();
    const close = Sqlite.prototype.close;
    let closed = 0;
    const spy = vi.spyOn(Sqlite.prototype, 'close').mockImplementation(async function (this: Sqlite) {
      await close.call(this);
      // The new file is closed first, and then the old one.
      if (++closed === 2) await holdProfile(dir).then((release) => release());
    });
    onTestFinished(() => spy.mockRestore());
    expect(await (await openNotes(dir)).all()).toEqual(NOTES);
    expect(closed).toBe(3);
  },
);
