import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { afterLocalState } from './local-state';

/** Resolves to how long wrapping took, on a clock that jumps, if Chromium saves its key after `savedAt`. */
async function timeToWrap(savedAt) {
  const folder = mkdtempSync(join(tmpdir(), 'clove-state-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  let now = 0;
  const save = () => now >= savedAt && writeFileSync(join(folder, 'Local State'), '{"os_crypt":{"encrypted_key":"k"}}');
  const clock = {
    now: () => now,
    after(ms, run) {
      now += ms;
      save();
      setImmediate(run);
      return () => undefined;
    },
  };
  save();
  const keyring = { wrap: async (key) => key.toReversed(), unwrap: async (key) => key.toReversed() };
  const careful = afterLocalState(keyring, folder, clock, new AbortController().signal);
  expect(await careful.wrap(Uint8Array.of(1, 2))).toEqual(Uint8Array.of(2, 1));
  return now;
}

test("a key is wrapped once Chromium's own is on disk, or the wait's limit has passed", async () => {
  expect(await timeToWrap(0)).toBe(0);
  expect(await timeToWrap(10_000)).toBe(10_000);
  expect(await timeToWrap(Infinity)).toBe(15_000);
});
