import { expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { silentLog } from '../base/log';
import { SteppedClock } from '../sam/testing/stepped-clock';
import { scratchFolder, startPair } from '../testing/engines';
import { storedText } from '../testing/stored-text';
import { openStore } from './open';
import { defineTable } from './table';
import { REBUILD_WITHIN_MS, Traces } from './traces';

const notes = defineTable({ name: 'notes', since: 1, schema: z.string() });
const schema = { version: 1, tables: [notes], migrations: {} };

/** These sizes and this order of deletion make SQLite leave a copy of a deleted row in a page's spare room. */
const TEXTS = Array.from({ length: 80 }, (_, n) => `<note ${n}>`.padEnd(256 + ((n * 307) % 500)));
const DELETED = Array.from({ length: 60 }, (_, n) => (n * 7) % TEXTS.length);

it.each(['in time', 'on stopping'])('clears what SQLite leaves of deleted rows, %s', async (when) => {
  const dir = await scratchFolder();
  const opened = await openStore({ dir, schema, log: silentLog });
  const { store } = opened;
  onTestFinished(() => store.close());
  const clock = new SteppedClock();
  const traces = new Traces(opened, clock, silentLog);
  const recovered = async () => {
    const text = await storedText({ dir });
    return DELETED.filter((n) => text.includes(`<note ${n}>`));
  };
  await store.write(async (tx) => {
    for (const text of TEXTS) await tx.insert(notes, text);
    for (const n of DELETED) await tx.delete(notes, n + 1);
    tx.scrub();
  });
  expect(await recovered()).not.toEqual([]);

  await (when === 'in time' ? clock.run(REBUILD_WITHIN_MS) : traces.stop());
  const kept = await store.read((reader) => reader.list(notes));
  expect(kept.map(({ value }) => value)).toEqual(TEXTS.filter((_, n) => !DELETED.includes(n)));
  expect([await recovered(), clock.pendingTimers]).toEqual([[], 0]);
});

it('has the engine rebuild on stopping after a deletion, and not otherwise', async () => {
  const { alice, bob } = await startPair();
  const { id } = await alice.tell(bob, 'regretted');
  await alice.call('chat.delete', { chat: 'Bob', id });
  const rebuilds = [alice, bob].map(({ engine }) => vi.spyOn(engine.vault, 'rebuild'));
  await Promise.all([alice.stop(), bob.stop()]);
  expect(rebuilds.map(({ mock }) => mock.settledResults)).toEqual([[{ type: 'fulfilled', value: undefined }], []]);
});
