import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { silentLog } from '../base/log';
import { scratchFolder } from '../testing/engines';
import { keyPath, nextKeyPath } from './key-file';
import { openStore } from './open';
import { Sqlite } from './sqlite';
import { defineTable } from './table';

const notes = defineTable({ name: 'notes', since: 1, schema: z.string(), key: (text) => text.slice(0, 9) });
const schema = { version: 1, tables: [notes], migrations: {} };
const TEXTS = Array.from({ length: 300 }, (_, n) => `note ${n}`.padEnd(n % 50 === 0 ? 9000 : 40));

async function open(dir: string, passphrase?: string) {
  const { store, vault } = await openStore({ dir, schema, passphrase, log: silentLog });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= store.close());
  onTestFinished(close);
  const texts = async () => (await store.read((reader) => reader.list(notes))).map(({ value }) => value);
  return { store, vault, close, texts };
}

async function filled() {
  const dir = await scratchFolder();
  const { store, close } = await open(dir);
  await store.write(async (tx) => {
    for (const text of TEXTS) await tx.insert(notes, text);
  });
  await close();
  return dir;
}

it('re-keys every row, and leaves no old seal, look-up or key in the folder', async () => {
  const dir = await filled();
  const db = await Sqlite.open(join(dir, 'clove.db'));
  const rows = (await db.query('SELECT key, sealed FROM notes')) as { key: Buffer; sealed: Buffer }[];
  await db.close();
  const old = rows.flatMap(({ key, sealed }) => [key, sealed.subarray(4, 20), sealed.subarray(-16)]);
  old.push(Buffer.from(JSON.parse(readFileSync(keyPath(dir), 'utf8')).key));
  const traces = () => {
    const all = Buffer.concat(readdirSync(dir).map((name) => readFileSync(join(dir, name))));
    return old.filter((trace) => all.includes(trace)).length;
  };
  expect(traces()).toBeGreaterThan(2 * TEXTS.length);

  const { vault, store, texts } = await open(dir);
  await Promise.all([vault.changePassphrase(undefined, 'secret'), store.write((tx) => tx.insert(notes, 'meanwhile'))]);
  expect(traces()).toBe(0);
  expect(await texts()).toEqual([...TEXTS, 'meanwhile']);
  expect((await store.read((reader) => reader.find(notes, 'note 7   ')))?.id).toBe(8);
});

it('opens with the passphrase however it is typed, and with no other', async () => {
  const dir = await scratchFolder();
  await (await open(dir, "caf\u00e9 l'été 42")).close();
  await expect(open(dir)).rejects.toMatchObject({ code: 'passphrase' });
  await expect(open(dir, "cafe l'ete 42")).rejects.toThrow("not this profile's passphrase");
  const { vault } = await open(dir, '\ufeff cafe\u0301\u00a0 l’e\u0301té ４２\r\n');
  await expect(vault.changePassphrase(undefined, undefined)).rejects.toMatchObject({ code: 'passphrase' });
  await vault.changePassphrase("café l'été 42", undefined);
  expect(vault.protection).toBe('none');
  await expect(vault.changePassphrase(undefined, ' \u200b')).rejects.toThrow('empty');
});

it('opens under the key that the database committed to, wherever a change was cut short', async () => {
  const [before, after] = [await filled(), await scratchFolder()];
  cpSync(before, after, { recursive: true });
  const changing = await open(after);
  await changing.vault.changePassphrase(undefined, 'secret');
  await changing.close();
  const [oldKey, newKey] = [readFileSync(keyPath(before)), readFileSync(keyPath(after))];

  const crashes = [
    { dir: before, key: oldKey, passphrase: undefined },
    { dir: after, key: oldKey, passphrase: 'secret' },
    { dir: after, key: Buffer.alloc(oldKey.length), passphrase: 'secret' },
  ];
  for (const { dir, key, passphrase } of crashes) {
    writeFileSync(keyPath(dir), key);
    writeFileSync(nextKeyPath(dir), newKey);
    const { texts, close } = await open(dir, passphrase);
    expect(await texts()).toEqual(TEXTS);
    expect(readFileSync(keyPath(dir))).toEqual(passphrase ? newKey : oldKey);
    expect(existsSync(nextKeyPath(dir))).toBe(false);
    await close();
  }
});
