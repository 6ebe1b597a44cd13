import { mkdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { HEIC, jpegPhoto, turnedJpeg } from '../images/testing/samples';
import { startBridge } from '../sam/testing/bridge';
import { befriend, until, User } from './testing/driver';

let bridge, alice, bob;

beforeAll(async () => {
  bridge = await startBridge({ dialect: 'i2pd' });
  [alice, bob] = [0, 1].map(() => new User(`${bridge.host}:${bridge.port}`));
  await Promise.all([alice, bob].map(async (user) => (await user.serve()).online()));
  await befriend(alice, 'Alice', bob, 'Bob');
});

afterAll(async () => {
  await Promise.all([alice, bob].map((user) => user?.dispose()));
  await bridge?.close();
});

const arrival = (id) =>
  until('the offer', async () => (await bob.call('transfers.list', {})).some((transfer) => transfer.id === id));

test('accept --to saves in that folder, and retry sends what failed into it too', async () => {
  mkdirSync(join(alice.home, 'notes'));
  for (const name of ['a', 'b']) writeFileSync(join(alice.home, 'notes', name), 'first');
  symlinkSync('nowhere', join(alice.home, 'notes/link'));
  const sent = await alice.run(['--json', 'send-file', 'Bob', 'notes']);
  expect(sent.stderr).toContain('Skipped notes/link: Links are not sent.');
  const { id } = JSON.parse(sent.stdout);
  await arrival(id);
  writeFileSync(join(alice.home, 'notes/b'), 'second');

  writeFileSync(join(bob.home, 'a file'), '');
  expect(await bob.run(['accept', id, '--to', 'a file'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('a file'),
  });
  const accepted = await bob.run(['accept', id.slice(0, 8), '--to', 'new/place', '--wait']);
  expect(accepted).toMatchObject({ code: 1, stderr: expect.stringContaining('Failed notes/b: It was changed') });
  await alice.call('transfers.wait', { id });

  const again = await alice.json(['retry', id.slice(0, 8)]);
  await arrival(again.id);
  expect(await bob.json(['accept', again.id, '--wait'])).toMatchObject({ state: 'done', files: 1 });
  const saved = ['a', 'b'].map((name) => readFileSync(join(bob.home, 'new/place/notes', name), 'utf8'));
  expect(saved).toEqual(['first', 'second']);
  expect(await alice.run(['retry', id])).toMatchObject({ code: 1, stderr: expect.stringContaining('nothing to try') });
});

test('send-file cleans photos, says what it cannot clean, and leaves them whole with --original', async () => {
  writeFileSync(join(alice.home, 'a.jpg'), jpegPhoto(6));
  writeFileSync(join(alice.home, 'b.heic'), HEIC);
  const sizeOffered = async ({ id }: { id: string }) => {
    await arrival(id);
    return (await bob.call('transfers.list', {})).find((each) => each.id === id)?.size;
  };
  const cleaned = await alice.run(['--json', 'send-file', 'Bob', 'a.jpg', 'b.heic']);
  expect(cleaned.stderr).toContain('b.heic: Clove cannot clean this kind of photo.');
  expect(await sizeOffered(JSON.parse(cleaned.stdout))).toBe(turnedJpeg(6).length + HEIC.length);
  expect(await sizeOffered(await alice.json(['send-file', 'Bob', 'a.jpg', '--original']))).toBe(jpegPhoto(6).length);
});

test('a drop past the limit is refused without --wait, and leaves no transfer', async () => {
  const before = await alice.call('transfers.list', {});
  writeFileSync(join(alice.home, 'huge'), '');
  truncateSync(join(alice.home, 'huge'), 2 ** 40 + 1);
  const refusal = { code: 1, stderr: expect.stringContaining('1 TiB') };
  expect(await alice.run(['send-file', 'Bob', 'huge'])).toMatchObject(refusal);
  expect(await alice.call('transfers.list', {})).toHaveLength(before.length);
});
