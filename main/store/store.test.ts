import { readdir, readFile, rm, stat, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { silentLog } from '../base/log';
import { scratchFolder } from '../testing/engines';
import type { Keyring } from './key-file';
import { Mirror } from './mirror';
import { openStore } from './open';
import type { Schema } from './open';
import { Sealer } from './sealer';
import { Sqlite } from './sqlite';
import { createTableSql, SqliteBackend } from './sqlite-backend';
import { Store } from './store';
import { defineTable } from './table';

const notes = defineTable({
  name: 'notes',
  since: 1,
  schema: z.object({ title: z.string(), text: z.string(), shelf: z.number() }),
  key: (note) => note.title,
  owner: (note) => note.shelf,
});
const tags = defineTable({ name: 'tags', since: 2, schema: z.string() });
const first: Schema = { version: 1, tables: [notes], migrations: {} };
const note = (title: string, text = '', shelf = 1) => ({ title, text, shelf });

async function open(dir: string, schema = first, keyring?: Keyring) {
  const { store, vault } = await openStore({ dir, schema, keyring, log: silentLog });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= store.close());
  onTestFinished(close);
  return {
    store,
    protection: vault.protection,
    close,
    titles: async () => (await store.read((r) => r.list(notes))).map(({ value }) => value.title),
  };
}

async function filled(keyring?: Keyring) {
  const dir = join(await scratchFolder(), 'profile');
  const { store, close } = await open(dir, first, keyring);
  await store.write(async (tx) => [await tx.insert(notes, note('one')), await tx.insert(notes, note('two'))]);
  await close();
  return dir;
}

async function contents(dir: string) {
  const names = (await readdir(dir)).sort();
  return Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await readFile(join(dir, name), 'latin1')])),
  );
}

async function sql(dir: string, statement: string) {
  const db = await Sqlite.open(join(dir, 'clove.db'));
  await db.exec(statement).finally(() => db.close());
}

describe('the store', () => {
  it('keeps values and keys out of the files, which only the user can open', async () => {
    const dir = join(await scratchFolder(), 'profile');
    const { store } = await open(dir);
    await store.write((tx) => tx.insert(notes, note('a telling title', 'a telling text')));
    expect(Object.values(await contents(dir)).join()).not.toContain('telling');
    expect((await store.read((reader) => reader.find(notes, 'a telling title')))?.value.text).toBe('a telling text');
    for (const name of ['.', ...(await readdir(dir))]) expect((await stat(join(dir, name))).mode & 0o077, name).toBe(0);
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
    await db.exec(`PRAGMA journal_mode = WAL; ${createTableSql('notes')}; PRAGMA max_page_count = 12`);
    const store = new Store(new SqliteBackend(db), new Sealer({ generation: 1, key: new Uint8Array(32) }), silentLog);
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
    expect(store.problem).toMatch(/full/);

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

  it('reports a sealed value that was moved to another row', async () => {
    const dir = await filled();
    await sql(dir, 'UPDATE notes SET sealed = (SELECT sealed FROM notes WHERE id = 1) WHERE id = 2');
    await expect((await open(dir)).titles()).rejects.toThrow(/damaged: record 2/);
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
      tables: [notes, tags],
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
    await expect(open(dir, second(true))).rejects.toThrow('half way');
    const old = await open(dir);
    expect(await old.titles()).toEqual(['one', 'two']);
    await old.close();
    const { store, titles } = await open(dir, second(false));
    expect(await titles()).toEqual(['ONE', 'TWO']);
    expect(await store.read((reader) => reader.list(tags))).toMatchObject([{ value: 'one' }, { value: 'two' }]);
  });

  it.each<[string, (dir: string) => Promise<unknown>, RegExp]>([
    ['a newer format', (dir) => sql(dir, 'PRAGMA user_version = 9'), /newer Clove \(format 9/],
    ['a database of junk', (dir) => writeFile(join(dir, 'clove.db'), 'junk'.repeat(2000)), /damaged/],
    ['an empty database', (dir) => truncate(join(dir, 'clove.db')), /will not replace your identity/],
    ['a missing database', (dir) => rm(join(dir, 'clove.db')), /will not replace your identity/],
    ['a missing key', (dir) => rm(join(dir, 'key.json')), /key.json is missing or damaged/],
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
    const dir = await filled({ wrap: flip, unwrap: flip });
    const before = await contents(dir);
    await expect(open(dir)).rejects.toThrow(/desktop keyring, which is not available here/);
    await expect(open(dir, first, { wrap: flip, unwrap: () => Promise.reject(new Error()) })).rejects.toThrow(
      /data is untouched/,
    );
    expect(await contents(dir)).toEqual(before);
    const { protection, titles } = await open(dir, first, { wrap: flip, unwrap: flip });
    expect([protection, await titles()]).toEqual(['keyring', ['one', 'two']]);
  });
});
