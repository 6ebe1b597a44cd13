import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { decode } from '../base/bytes';
import { scratchFolder } from '../testing/engines';
import { storedText } from '../testing/stored-text';
import { reportsTable } from './damage';
import type { DumpPart } from './dump';
import { diskFull } from './errors';
import { keyPath, nextKeyPath } from './key-file';
import type { Table } from './table';
import { flipBit, sql } from './testing/damage';
import { contents, filled, manyNotes, note, notes, openNotes } from './testing/notes';

const NOTES = manyNotes(700);

async function copyOf(dir: string) {
  const copy = await scratchFolder();
  cpSync(dir, copy, { recursive: true });
  return copy;
}

it('replaces the key behind other work, and leaves nothing that the old key file opens', async () => {
  const dir = await filled(NOTES);
  const oldKeyFile = keyPath(await copyOf(dir));
  const { store, vault, all, close } = await openNotes(dir);
  await vault.changePassphrase(undefined, 'secret');
  expect(vault.replacingKey).toBe(true);
  expect(Object.values(await contents(dir)).join()).not.toContain(JSON.parse(readFileSync(oldKeyFile, 'utf8')).key);
  await expect(store.write((tx) => tx.insert(notes, note('note 699')))).rejects.toThrow('UNIQUE');
  await store.write((tx) => tx.insert(notes, note('meanwhile')));
  await vault.replaceKey();
  expect([vault.replacingKey, await storedText({ dir }, oldKeyFile)]).toEqual([
    false,
    expect.not.stringMatching('<text'),
  ]);
  expect(await all()).toEqual([...NOTES, note('meanwhile')]);
  await close();

  const reopened = await openNotes(dir, { passphrase: 'secret' });
  expect((await reopened.store.read((reader) => reader.find(notes, 'note 7')))?.id).toBe(8);
  await reopened.close();
  cpSync(oldKeyFile, keyPath(dir));
  await expect(openNotes(dir)).rejects.toThrow('key.json is missing or damaged');
});

it('goes on after a kill at any job of the replacement, and after a second change', async () => {
  const keyring = { wrap: async (key: Uint8Array) => key, unwrap: async (key: Uint8Array) => key };
  const dir = await filled(NOTES, { keyring, passphrase: 'first' });
  const { store, vault } = await openNotes(dir, { keyring, passphrase: 'first' });
  await vault.changePassphrase('first', undefined);
  const kills: string[] = [];
  while (vault.replacingKey) kills.push(await store.read(() => copyOf(dir)));
  expect(kills.length).toBeGreaterThan(4);
  for (const [index, killed] of kills.entries()) {
    const opened = await openNotes(killed, { keyring });
    expect((await opened.store.read((reader) => reader.find(notes, 'note 650')))?.id).toBe(651);
    if (index === 2) await opened.vault.changePassphrase(undefined, 'third');
    await opened.vault.replaceKey();
    expect([opened.vault.replacingKey, await opened.all()]).toEqual([false, NOTES]);
    await opened.close();
    const marks = await sql(killed, 'SELECT DISTINCT hex(substr(sealed, 1, 4)) AS mark FROM notes');
    expect(marks).toEqual([{ mark: index === 2 ? '00000003' : '00000002' }]);
  }
});

it('opens with the passphrase however it is typed, and with no other', async () => {
  const dir = await scratchFolder();
  await (await openNotes(dir, { passphrase: "caf\u00e9 l'été 42" })).close();
  await expect(openNotes(dir)).rejects.toMatchObject({ code: 'passphrase' });
  await expect(openNotes(dir, { passphrase: "cafe l'ete 42" })).rejects.toThrow("not this profile's passphrase");
  const { vault } = await openNotes(dir, { passphrase: '\ufeff cafe\u0301\u00a0 l’e\u0301té ４２\r\n' });
  await expect(vault.changePassphrase(undefined, undefined)).rejects.toMatchObject({ code: 'passphrase' });
  await vault.changePassphrase("café l'été 42", undefined);
  expect(vault.protection).toBe('none');
  await expect(vault.changePassphrase(undefined, ' \u200b')).rejects.toThrow('empty');
});

it('opens under the key that the database committed to, wherever a change was cut short', async () => {
  const before = await filled(NOTES);
  const after = await copyOf(before);
  const changing = await openNotes(after);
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
    const { all, close } = await openNotes(dir, { passphrase });
    expect(await all()).toEqual(NOTES);
    expect(readFileSync(join(dir, 'key.json'))).toEqual(passphrase ? newKey : oldKey);
    expect(existsSync(nextKeyPath(dir))).toBe(false);
    await close();
  }
});

function valuesIn<T>(parts: DumpPart[], table: Table<T>) {
  let name = '';
  const rows = parts.flatMap((part) => {
    if (part.type === 'table') name = part.name;
    return part.type === 'rows' && name === table.name ? part.rows : [];
  });
  return rows.sort(([a], [b]) => a - b).map(([, plaintext]) => decode(table.schema, plaintext));
}

it('gives a snapshot of one moment while rows change, and counts the damaged ones', async () => {
  const dir = await filled(NOTES);
  await flipBit(dir, 'notes', 700);
  const { store, vault } = await openNotes(dir);
  const parts: DumpPart[] = [];
  const skipped = await vault.snapshot(async (snapshot) => {
    for await (const part of snapshot.parts()) {
      const step = parts.push(part);
      await store.write(async (tx) => {
        await tx.put(notes, note(`note ${(step * 97) % 700}`, 'changed'));
        await tx.put(notes, note('note 600', `change ${step}`));
        await tx.insert(notes, note(`added ${step}`));
        if (step === 5) await tx.deleteOwned(notes, 1);
        tx.scrub();
      });
    }
    return snapshot.skipped.count;
  });
  expect(valuesIn(parts, notes)).toEqual(NOTES.slice(0, -1));
  expect([skipped, valuesIn(parts, reportsTable)]).toMatchObject([1, [{ table: 'notes', id: 700 }]]);
});

it.each(['called off', 'refused by a full disk'])(
  'leaves no bare key when a removal of the passphrase is %s',
  async (how) => {
    const dir = await filled(undefined, { passphrase: 'secret' });
    const { vault } = await openNotes(dir, { passphrase: 'secret' });
    const { db } = vault['parts'];
    const [exec, stop] = [db.exec.bind(db), new AbortController()];
    vi.spyOn(db, 'exec').mockImplementation((statement) => {
      if (how === 'called off' && statement.startsWith('BEGIN')) stop.abort();
      return statement === 'COMMIT' ? Promise.reject(diskFull()) : exec(statement);
    });
    await expect(vault.changePassphrase('secret', undefined, stop.signal)).rejects.toThrow();
    expect([vault.protection, existsSync(nextKeyPath(dir))]).toEqual(['passphrase', false]);
  },
);
