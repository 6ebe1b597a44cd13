import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { HEIC, jpegPhoto, turnedJpeg } from '../media/testing/samples';
import { startBridge } from '../sam/testing/bridge';
import { builtCommand } from './testing/build';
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
  expect(cleaned.stderr).toContain('b.heic: Clove cleans this kind of photo only if you ask it to');
  expect(await sizeOffered(JSON.parse(cleaned.stdout))).toBe(turnedJpeg(6).length + HEIC.length);
  expect(await sizeOffered(await alice.json(['send-file', 'Bob', 'a.jpg', '--original']))).toBe(jpegPhoto(6).length);
});

/** Runs a line in a shell in Alice's folder, where `clove` is the command on her profile. */
async function shell(line: string) {
  const script = `node=$1 script=$2 profile=$3; clove() { "$node" "$script" --profile "$profile" --json "$@"; }; ${line}`;
  const child = spawn('bash', ['-c', script, 'bash', process.execPath, builtCommand(), alice.profile], {
    cwd: alice.home,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  await once(child, 'close');
  return output;
}

test('a path means what it meant to the command, and a pipe is refused as one', async () => {
  writeFileSync(join(alice.home, 'note.txt'), 'a note');
  symlinkSync('/dev/stdin', join(alice.home, 'input'));
  for (const path of ['/dev/stdin', '/proc/self/fd/0', 'input', '/proc/self/cwd/note.txt']) {
    const sent = JSON.parse(await shell(`clove send-file Bob ${path} < note.txt`));
    expect(sent).toMatchObject({ name: 'note.txt', size: 6 });
  }
  for (const line of [
    'echo hi | clove send-file Bob /dev/stdin',
    'clove send-file Bob <(echo hi)',
    'clove backup /dev/stdout',
  ])
    expect(await shell(line)).toContain('is a pipe');
  expect(await shell('clove send-file Bob /dev/fd/77')).toContain('is not open');
  expect(JSON.parse(await shell('clove export Bob --to /proc/self/cwd/new')).path).toContain(join(alice.home, 'new'));
});

test('an argument that is not UTF-8 is refused as that, and makes no folder of another name', async () => {
  const name = `$'caf\\xe9.txt'`;
  expect(await shell(`echo hi > ${name}; clove send-file Bob ${name}`)).toContain('is not in UTF-8');
  expect(await shell(`clove export Bob --to ${name}.d`)).toContain('is not in UTF-8');
  writeFileSync(join(alice.home, 'truly \ufffd'), 'x');
  expect(await alice.json(['send-file', 'Bob', 'truly \ufffd'])).toMatchObject({ size: 1 });
});

test('a drop past the limit is refused without --wait, and leaves no transfer', async () => {
  const before = await alice.call('transfers.list', {});
  writeFileSync(join(alice.home, 'huge'), '');
  truncateSync(join(alice.home, 'huge'), 2 ** 40 + 1);
  const refusal = { code: 1, stderr: expect.stringContaining('1 TiB') };
  expect(await alice.run(['send-file', 'Bob', 'huge'])).toMatchObject(refusal);
  expect(await alice.call('transfers.list', {})).toHaveLength(before.length);
});

test('search finds a caption and the name of a file only with --all', async () => {
  mkdirSync(join(alice.home, 'box'));
  writeFileSync(join(alice.home, 'box/heron.txt'), 'words');
  await alice.json(['send-file', 'Bob', 'box', '--caption', 'A grey heron']);
  await until('the caption', async () => (await bob.texts(alice)).includes('A grey heron'));
  expect(await bob.json(['search', 'heron'])).toEqual([]);
  const [caption, file] = await bob.json(['search', 'heron', '--all']);
  expect([caption, file]).toMatchObject([
    { text: 'A grey heron', captionOf: file.id },
    { kind: 'file', text: 'box' },
  ]);
  expect((await bob.run(['search', '--all', 'heron'])).stdout).toMatch(/\(caption\): A grey heron\n.*\(file\): box\n/);
});

test('accept --sealed keeps a drop in the profile, where storage counts and frees it, and save copies it out', async () => {
  writeFileSync(join(alice.home, 'plan.txt'), 'the plan');
  const { id } = await alice.json(['send-file', 'Bob', 'plan.txt']);
  await arrival(id);
  expect((await bob.run(['accept', id, '--sealed', '--wait'])).stdout).toContain('done, in Clove, sealed');
  expect((await bob.run(['storage'])).stdout).toMatch(/8 B +1 +Alice/);
  const saved = await bob.run(['save', id.slice(0, 8), '--to', 'out']);
  expect(saved).toMatchObject({ code: 0, stderr: expect.stringContaining('is not sealed') });
  expect(readFileSync(join(bob.home, 'out/plan.txt'), 'utf8')).toBe('the plan');

  const backup = await bob.run(['backup', 'all', '--attachments'], { env: { CLOVE_BACKUP_PASSPHRASE: 'secret' } });
  expect(backup).toMatchObject({ code: 0, stderr: expect.stringContaining('will take up to about') });
  expect(await bob.json(['storage', 'free', 'Alice'])).toEqual({ bytes: 8 });
  expect(await bob.run(['save', id])).toMatchObject({ code: 1, stderr: expect.stringContaining('no longer holds') });
});
