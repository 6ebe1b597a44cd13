import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { App } from './testing/app';
import { ffmpeg } from './testing/documents';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess } from './testing/inspect';
import { isAudible, viewFrames } from './testing/viewing';

/** Returns a function that counts the microphones that the page has open. */
async function watchMicrophones({ page }: App) {
  await page.evaluate(() => {
    const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    globalThis.tracks = [];
    navigator.mediaDevices.getUserMedia = async (wanted) => {
      const stream = await open(wanted);
      globalThis.tracks.push(...stream.getTracks());
      return stream;
    };
  });
  return () => page.evaluate(() => globalThis.tracks.filter(({ readyState }) => readyState === 'live').length);
}

test('a voice note is recorded, heard and sent, and the microphone is open only meanwhile', async ({
  newProfile,
  desktop,
}) => {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch('--use-fake-device-for-media-stream');
  const bob = await befriend(app, theirs, 'Bob');
  await app.openChat('Bob');
  const microphones = await watchMicrophones(app);
  const bar = app.page.getByRole('group', { name: 'Your voice note' });
  async function record(seconds: number) {
    await app.button('Record a voice note').click();
    await expect(bar.getByRole('status')).toHaveText('Recording');
    await expect(bar.getByRole('timer')).not.toHaveText(new RegExp(`^0:0[0-${seconds - 1}] `));
    expect(await microphones()).toBe(1);
  }
  async function isKept() {
    await expect(bar).toContainText('Not sent yet');
    expect(await microphones()).toBe(0);
  }

  await record(1);
  await checkAccess(app, 'recording');
  await app.button('Discard the recording').click();
  await expect(bar).toBeHidden();
  await expect(app.composer).toBeFocused();
  expect(await microphones()).toBe(0);

  await test.step('leaving the chat, or hiding the window, stops it and keeps it', async () => {
    await record(1);
    await app.button('Transfers').click();
    await expect.poll(microphones).toBe(0);
    await app.button('Chats').click();
    await isKept();
    await app.button('Discard the recording').click();

    await record(1);
    const restore = await desktop.minimise();
    await expect.poll(microphones).toBe(0);
    await restore();
    await isKept();
    await app.button('Discard the recording').click();

    await record(1);
    await app.closeWindow();
    await expect.poll(microphones).toBe(0);
    await app.focus();
    await isKept();
    await app.button('Discard the recording').click();
  });

  await record(2);
  await app.page.keyboard.press('Enter');
  await isKept();
  await expect(bar.getByRole('button', { name: 'Play' })).toBeFocused();
  await checkAccess(app, 'recorded');
  await bar.getByRole('button', { name: 'Play' }).press('Enter');
  await expect
    .poll(async () => Number(await bar.getByRole('slider').inputValue()), { intervals: [50] })
    .toBeGreaterThan(0);
  await app.button('Send the voice note').click();
  await expect(bar).toBeHidden();
  await expect(app.conversation.getByRole('group', { name: 'Voice note', exact: true })).toBeVisible();

  await expect.poll(() => bob.client.call('transfers.list', {})).toHaveLength(1);
  const [{ id, voice }] = await bob.client.call('transfers.list', {});
  expect(Math.max(...voice!.waveform)).toBe(255);
  await bob.client.call('transfers.accept', { id });
  await bob.client.call('transfers.wait', { id });
  const path = join(theirs.downloads, 'Voice note.ogg');
  const probed = execFileSync('ffprobe', ['-v', 'error', '-of', 'json', '-show_format', '-show_streams', path]);
  const { format, streams } = JSON.parse(probed.toString());
  expect(streams).toMatchObject([{ codec_name: 'opus', channels: 1 }]);
  expect(Math.abs(format.duration * 1000 - voice!.ms)).toBeLessThan(100);
  expect(voice!.ms).toBeGreaterThan(1000);
  expect([format.tags, streams[0].tags]).toEqual([undefined, undefined]);
  expect(readFileSync(path, 'latin1')).not.toMatch(/Mediabunny|Chrome|Clove|libopus/i);
  ffmpeg('-xerror', '-ss', '1', '-i', path, '-f', 'null', '-');

  await test.step('a dialog stops it, and a lock ends it', async () => {
    await record(1);
    await app.page.keyboard.press('Control+/');
    await expect.poll(microphones).toBe(0);
    await app.page.keyboard.press('Escape');
    await isKept();
    await app.button('Discard the recording').click();

    await app.call('passphrase.change', { next: 'open sesame' });
    await record(1);
    await app.page.keyboard.press('Control+l');
    await app.page.getByLabel('Passphrase', { exact: true }).fill('open sesame');
    expect(await app.page.evaluate(() => 'tracks' in globalThis), 'the page that had the microphone').toBe(false);
    await app.button('Unlock').click();
    await app.openChat('Bob');
  });

  await test.step('with no microphone, it says so', async () => {
    await app.page.evaluate(() => {
      navigator.mediaDevices.getUserMedia = () => Promise.reject(new DOMException('', 'NotFoundError'));
    });
    await app.button('Record a voice note').click();
    await expect(app.page.getByRole('alert')).toContainText('Clove finds no microphone');
  });
});

test('Play fetches a voice note sealed, one plays at a time, and deleting it stops it', async ({ newProfile }) => {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch();
  const bob = await befriend(app, theirs, 'Bob');
  await app.openChat('Bob');
  const path = join(theirs.home, 'note.ogg');
  ffmpeg('-f', 'lavfi', '-i', 'sine', '-t', '100', '-c:a', 'libopus', '-b:a', '12k', '-compression_level', '0', path);
  const voice = {
    ms: 100_000,
    waveform: Array.from({ length: 64 }, (_, at) => Math.round(Math.abs(Math.sin(at * at)) * 255)),
  };
  const notes = app.conversation.getByRole('group', { name: 'Voice note', exact: true });
  for (const [index, content] of [Buffer.from('no sound'), readFileSync(path), readFileSync(path)].entries()) {
    await bob.client.call('transfers.sendBytes', {
      chat: 'Alice',
      name: 'Voice note.ogg',
      bytes: content.toString('base64'),
      voice,
    });
    await expect(notes).toHaveCount(index + 1);
  }
  const [broken, first, second] = await notes.all();
  const position = async () => Number(await first.getByRole('slider').inputValue());

  await expect(first).toContainText('1:40 · Play fetches it');
  expect(viewFrames(app)).toEqual([]);
  await broken.getByRole('button', { name: 'Play' }).click();
  await expect(broken).toContainText('Clove cannot play this voice note.');
  await expect(broken.getByRole('button', { name: 'Save…' })).toBeVisible();
  await checkAccess(app, 'voice notes');

  await first.getByRole('button', { name: 'Play' }).click();
  await expect.poll(position).toBeGreaterThan(0);
  expect((await app.call('transfers.list', {}))[1]).toMatchObject({ sealed: true, path: null });
  await first.getByRole('slider').click();
  await expect.poll(position).toBeGreaterThan(50_500);
  await first.getByRole('button', { name: 'Speed 1×' }).click();
  await expect(viewFrames(app)[0].locator('audio')).toHaveJSProperty('playbackRate', 1.5);
  await checkAccess(app, 'voice note playing');
  await first.getByRole('button', { name: 'Pause' }).click();
  await expect(viewFrames(app)[0].locator('audio')).toHaveJSProperty('paused', true);
  const paused = await position();
  await first.getByRole('slider').press('ArrowLeft');
  await expect.poll(position).toBeLessThan(paused - 4000);

  await first.getByRole('button', { name: 'Play' }).click();
  await second.getByRole('button', { name: 'Play' }).click();
  await expect(second).toContainText(/0:0[1-9] \/ 1:40/);
  await expect(first.getByRole('button', { name: 'Play' })).toBeVisible();
  expect(viewFrames(app)).toHaveLength(1);

  const messages = await bob.client.call('chat.history', { chat: 'Alice' });
  await bob.say(...Array.from({ length: 80 }, (_, index) => `Message ${index}`));
  await app.say('And one of mine');
  await expect(notes).toHaveCount(0);
  await expect(viewFrames(app)[0].locator('audio')).toHaveJSProperty('paused', false);
  await expect.poll(() => isAudible(app)).toBe(true);
  await bob.client.call('chat.delete', { chat: 'Alice', id: messages.at(-1)!.id, forEveryone: true });
  await expect.poll(() => viewFrames(app)).toEqual([]);
  await expect.poll(() => isAudible(app)).toBe(false);
});
