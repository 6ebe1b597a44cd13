import { cp, readdir, rm, stat, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { silentLog } from '../base/log';
import { scratchFolder } from '../testing/engines';
import { createTableSql, OWN_TABLES_SQL } from './layout';
import { Mirror } from './mirror';
import type { Schema } from './open';
import { Sealer } from './sealer';
import { Sqlite } from './sqlite';
import { SqliteBackend } from './sqlite-backend';
import { Store } from './store';
import { defineTable } from './table';
import { sql } from './testing/damage';
import { contents, filled, note, notes, openNotes as open, schema } from './testing/notes';

const tags = defineTable({ name: 'tags', since: 2, schema: z.string() });

describe('the store', () => {
  it('keeps values and keys out of the files, which only the user can open', async () => {
    const dir = join(await scratchFolder(), 'profile');
    const { store } = await open(dir);
    await store.write((tx) => tx.insert(notes, note('a telling title', 'a telling text')));
    expect(Object.values(await contents(dir)).join()).not.toContain('telling');
    expect((await store.read((reader) => reader.find(notes, 'a telling title')))?.value.text).toBe('a telling text');
    for (const name of ['.', ...(await readdir(dir))]) expect((await stat(join(dir, name))).mode & 0o077, name).toBe(0);
  });

  it('shows a job the last value that it gave a mirrored row, and keeps that one', async () => {
    const dir = await scratchFolder();
    const { store, close } = await open(dir);
    const mirror = new Mirror(notes);
    const seen = await store.write(async (tx) => {
      for (const text of ['first', 'second', 'third']) await mirror.save(tx, note('kept', text));
      const found = await tx.find(notes, 'kept');
      for (const text of ['first', 'second']) await mirror.save(tx, note('gone', text));
      await mirror.delete(tx, 'gone');
      await mirror.save(tx, note('kept', 'last'));
      return found?.value.text;
    });
    await close();
    expect(seen).toBe('third');
    expect(await (await open(dir)).all()).toEqual([note('kept', 'last')]);
  });

  it('undoes a failed job alone, in memory too, and commits the others of its batch', async () => {
    const { store, titles } = await open(await scratchFolder());
    const mirror = new Mirror(notes);
    const jobs = ['a', 'b', 'c'].map((title) =>
      store.write(async (tx) => {
        await mirror.save(tx, note(title));
        expect(mirror.get('a')).toBeUndefined();
        if (title === 'b') throw new Error('no');
        return mirror.allWithin(tx).map((saved) => saved.title);
      }),
    );
    expect(await Promise.allSettled(jobs)).toMatchObject([
      { value: ['a'] },
      { status: 'rejected' },
      { value: ['a', 'c'] },
    ]);
    expect(await titles()).toEqual(['a', 'c']);
    expect(mirror.all().map(({ title }) => title)).toEqual(['a', 'c']);
  });

  it('abandons the whole batch on a full disk, still reads, and carries on when there is space', async () => {
    const db = await Sqlite.open(join(await scratchFolder(), 'small.db'));
    await db.exec(
      `PRAGMA journal_mode = WAL; ${OWN_TABLES_SQL}; ${createTableSql('notes')}; PRAGMA max_page_count = 20`,
    );
    const sealer = new Sealer([{ generation: 1, key: new Uint8Array(32) }]);
    const store = new Store(new SqliteBackend({ db, sealer, tables: [notes], log: silentLog }), silentLog);
    onTestFinished(() => store.close());
    const committed: string[] = [];
    const add = (title: string, size: number) =>
      store.write(async (tx) => {
        await tx.insert(notes, note(title, 'x'.repeat(size)));
        tx.onCommit(() => committed.push(title));
      });
    await add('before', 1);
    const outcomes = await Promise.allSettled([
      add('small', 1),
      add('huge', 100_000),
      store.read((reader) => reader.list(notes)),
    ]);
    expect(outcomes).toMatchObject([
      { reason: { code: 'disk' } },
      { reason: { code: 'disk' } },
      { value: [{ id: 1 }] },
    ]);
    expect(store.problem).toEqual({ id: 'store.diskFull' });

    await db.exec('PRAGMA max_page_count = 1000');
    await add('after', 100_000);
    expect(committed).toEqual(['before', 'after']);
    expect(store.problem).toBeUndefined();
  });

  it("pages an owner's rows in both directions", async () => {
    const { store } = await open(await scratchFolder());
    await store.write(async (tx) => {
      for (const [index, title] of [...'abcdef'].entries()) await tx.insert(notes, note(title, '', index % 2));
    });
    const page = async (range: object) =>
      (await store.read((r) => r.list(notes, range))).map(({ value }) => value.title).join('');
    expect(await page({ owner: 0 })).toBe('ace');
    expect(await page({ owner: 1, before: 6, descending: true, limit: 1 })).toBe('d');
    expect(await page({ after: 4 })).toBe('ef');
    expect(await store.read((reader) => reader.owners(notes))).toEqual([0, 1]);
  });

  it('never uses an id twice, and leaves no trace of a scrubbed row', async () => {
    const dir = await filled();
    const before = await Sqlite.open(join(dir, 'clove.db'));
    const [row] = (await before.query('SELECT sealed FROM notes WHERE id = 2')) as { sealed: Buffer }[];
    await before.close();
    const sealed = row!.sealed.toString('latin1');
    expect(Object.values(await contents(dir)).join()).toContain(sealed);
    const opened = await open(dir);
    await opened.store.write(async (tx) => {
      await tx.delete(notes, 2);
      tx.scrub();
    });
    expect(Object.values(await contents(dir)).join()).not.toContain(sealed);
    await opened.close();
    expect((await (await open(dir)).store.write((tx) => tx.insert(notes, note('three')))).id).toBe(3);
  });

  it('does not take a sealed value that was moved to another row', async () => {
    const dir = await filled();
    await sql(dir, 'UPDATE notes SET sealed = (SELECT sealed FROM notes WHERE id = 1) WHERE id = 2');
    expect(await (await open(dir)).titles()).toEqual(['one']);
  });
});

describe('opening a profile', () => {
  it('is refused while another holds it', async () => {
    const dir = await filled();
    const holder = await open(dir);
    await expect(open(dir)).rejects.toMatchObject({ code: 'locked' });
    await holder.close();
    expect(await (await open(dir)).titles()).toEqual(['one', 'two']);
  });

  it('migrates in one transaction, so a migration that fails leaves the old format whole', async () => {
    const dir = await filled();
    const second = (fail: boolean): Schema => ({
      version: 2,
      tables: [...schema.tables, tags],
      migrations: {
        2: async (tx) => {
          for (const { id, value } of await tx.list(notes)) {
            await tx.insert(tags, value.title);
            await tx.update(notes, id, note(value.title.toUpperCase()));
          }
          if (fail) throw new Error('half way');
        },
      },
    });
    await expect(open(dir, { schema: second(true) })).rejects.toThrow('half way');
    const old = await open(dir);
    expect(await old.titles()).toEqual(['one', 'two']);
    await old.close();
    const { store, titles } = await open(dir, { schema: second(false) });
    expect(await titles()).toEqual(['ONE', 'TWO']);
    expect(await store.read((reader) => reader.list(tags))).toMatchObject([{ value: 'one' }, { value: 'two' }]);
  });

  it.each<[string, (dir: string) => Promise<unknown>, RegExp]>([
    ['a newer format', (dir) => sql(dir, 'PRAGMA user_version = 9'), /newer Clove \(format 9/],
    ['a database of junk', (dir) => writeFile(join(dir, 'clove.db'), 'junk'.repeat(2000)), /damaged/],
    ['an empty database', (dir) => truncate(join(dir, 'clove.db')), /will not replace your identity/],
    ['a missing database', (dir) => rm(join(dir, 'clove.db')), /will not replace your identity/],
    ['a missing key', (dir) => rm(join(dir, 'key.json')), /key.json is missing or damaged/],
    [
      "another profile's key",
      async (dir) => cp(join(await filled(), 'key.json'), join(dir, 'key.json')),
      /belongs to another/,
    ],
    ['a key cut short', (dir) => truncate(join(dir, 'key.json'), 30), /key.json is missing or damaged/],
  ])('with %s names the cause and changes nothing', async (_, damage, cause) => {
    const dir = await filled();
    await damage(dir);
    const before = await contents(dir);
    await expect(open(dir)).rejects.toThrow(cause);
    expect(await contents(dir)).toEqual(before);
  });

  it('needs the keyring that wrapped its key, and explains the way out without it', async () => {
    const flip = async (bytes: Uint8Array) => bytes.map((byte) => ~byte);
    const dir = await filled(undefined, { keyring: { wrap: flip, unwrap: flip } });
    const before = await contents(dir);
    await expect(open(dir)).rejects.toThrow(/desktop keyring, which is not available here/);
    await expect(open(dir, { keyring: { wrap: flip, unwrap: () => Promise.reject(new Error()) } })).rejects.toThrow(
      /data is untouched/,
    );
    expect(await contents(dir)).toEqual(before);
    const { vault, titles } = await open(dir, { keyring: { wrap: flip, unwrap: flip } });
    expect([vault.protection, await titles()]).toEqual(['keyring', ['one', 'two']]);
  });
});
