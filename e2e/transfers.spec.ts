import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess, shot } from './testing/inspect';
import { watchSystem } from './testing/system';

const KIB = 1024;
const MIB = 1024 * KIB;

function write(path: string, content: string | Buffer) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

test('files are sent by drop, picker and paste, each after a dialog', async ({ newProfile }) => {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch();
  const friend = await befriend(app, theirs, 'Bob');
  const { address } = await app.call('status', {});
  await friend.client.call('transfers.autoAccept', { contact: address, maxBytes: MIB });
  const system = await watchSystem(app);
  const dialog = app.page.getByRole('dialog', { name: 'Send to Bob' });
  const send = async (name: string) => {
    await dialog.getByRole('button', { name: 'Send' }).click();
    await expect(app.message(name)).toContainText('Sent and verified');
    return join(theirs.downloads, name);
  };

  await test.step('a folder dropped on a contact is counted, and nothing goes before Send', async () => {
    const trip = join(mine.home, 'trip');
    write(join(trip, 'map.txt'), 'm'.repeat(2 * KIB));
    write(join(trip, 'days/first.txt'), 'f'.repeat(KIB));
    symlinkSync('nowhere', join(trip, 'shortcut'));
    await app.drop(app.page.getByRole('option', { name: 'Bob' }), trip);
    await expect(dialog).toContainText(/2 files in 2 folders · 3 KB/);
    await expect(dialog).toContainText('trip/shortcut: Links are not sent.');
    await shot(app, 'send');
    expect(await app.call('transfers.list', {})).toEqual([]);
    expect(readFileSync(join(await send('trip'), 'days/first.txt'), 'utf8')).toBe('f'.repeat(KIB));
  });

  await test.step('the pickers take files or a folder, and Escape sends nothing', async () => {
    await system.willPick(write(join(mine.home, 'picked.txt'), 'picked'));
    await app.button('Attach').click();
    await app.page.getByRole('menuitem', { name: 'Files…' }).click();
    expect(readFileSync(await send('picked.txt'), 'utf8')).toBe('picked');

    await system.willPick(join(mine.home, 'trip/days'));
    await app.button('Attach').click();
    await app.page.getByRole('menuitem', { name: 'Folder…' }).click();
    await expect(dialog).toContainText('1 file in 1 folder');
    await app.page.keyboard.press('Escape');
    await expect(dialog).toBeHidden();
    expect(await app.call('transfers.list', {})).toHaveLength(2);
    expect((await system.seen()).pickers).toEqual([
      expect.arrayContaining(['openFile', 'multiSelections']),
      expect.arrayContaining(['openDirectory']),
    ]);
  });

  await test.step('a picture is pasted from the clipboard', async () => {
    await app.electron.evaluate(({ clipboard, nativeImage }) =>
      clipboard.writeImage(nativeImage.createFromBitmap(Buffer.alloc(4 * 8 * 8, 255), { width: 8, height: 8 })),
    );
    await app.composer.press('Control+V');
    await expect(app.page.getByRole('dialog').getByRole('img', { name: 'image.png' })).toHaveJSProperty(
      'naturalWidth',
      8,
    );
    expect(readFileSync(await send('image.png'), 'latin1')).toMatch(/^\x89PNG/);
  });

  await test.step('a drop with no path is sent from its bytes', async () => {
    const dataTransfer = await app.page.evaluateHandle(() => {
      const dragged = new DataTransfer();
      dragged.items.add(new File([Uint8Array.of(0, 255, 7)], 'from a browser.webp'));
      return dragged;
    });
    await app.composer.dispatchEvent('drop', { dataTransfer });
    expect([...readFileSync(await send('from a browser.webp'))]).toEqual([0, 255, 7]);
  });

  await test.step('a drop past the limit cannot be sent', async () => {
    const huge = write(join(mine.home, 'huge.img'), '');
    truncateSync(huge, 2 ** 40 + 1);
    await app.drop(app.composer, huge);
    await expect(dialog).toContainText('up to 1 TiB');
    await expect(dialog.getByRole('button', { name: 'Send' })).toBeHidden();
    await shot(app, 'too-large');
    await app.page.keyboard.press('Escape');
    await expect(dialog).toBeHidden();
  });

  await test.step('a drop that fails while it is being read says why', async () => {
    const slow = write(join(mine.home, 'shrinking.img'), '');
    truncateSync(slow, 100 * 1024 * MIB);
    await app.drop(app.composer, slow);
    await dialog.getByRole('button', { name: 'Send' }).click();
    await expect(app.conversation.getByRole('progressbar')).toContainText('Preparing…');
    await shot(app, 'preparing');
    truncateSync(slow, 0);
    await expect(app.page.getByRole('alert')).toContainText('“shrinking.img” was not sent. It changed');
    await shot(app, 'unsent');
  });
});

test('an offer is browsed, steered, watched and opened', async ({ newProfile, desktop }) => {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch();
  const friend = await befriend(app, theirs, 'Bob');
  const system = await watchSystem(app);
  const row = (name: string) => app.page.getByRole('article', { name });
  const chosen = join(mine.home, 'chosen');
  const album = join(theirs.home, 'album');
  await app.openChat('Bob');

  await test.step('files are unticked, a folder is chosen, and a retry fetches the one that failed', async () => {
    for (const name of ['cover.jpg', 'notes.txt', 'raw/1.dng', 'raw/2.dng']) write(join(album, name), name);
    await friend.offer(album);
    await app.button('Browse…').click();
    const dialog = app.page.getByRole('dialog', { name: 'Receive files' });
    await dialog.getByTitle('album/raw', { exact: true }).click();
    await expect(dialog.getByRole('status')).toContainText('2 files');
    await system.willPick(chosen);
    await app.button('Choose folder…').click();
    await expect(dialog).toContainText('chosen');
    await shot(app, 'browse');
    write(join(album, 'notes.txt'), 'edited');
    await dialog.getByRole('button', { name: 'Accept' }).click();
    await expect(app.message('album')).toContainText('“album/notes.txt” did not arrive. It was changed');
    await shot(app, 'failed');

    write(join(album, 'notes.txt'), 'notes.txt');
    await app.button('Retry').click();
    await expect(app.message('album')).toContainText('2 files · 18 B · Received and verified');
    expect(readdirSync(chosen, { recursive: true }).sort()).toEqual(['album', 'album/cover.jpg', 'album/notes.txt']);
    await app.button('Show in folder').click();
    await expect.poll(system.seen).toMatchObject({ shown: [join(chosen, 'album')] });
  });

  await test.step('a program is marked in the offer, and opened only after a yes', async () => {
    await friend.offer(write(join(theirs.home, 'photo\u202egpj.exe'), 'not really'));
    const card = app.message('photogpj.exe');
    await expect(card).toContainText('This may be a program');
    await shot(app, 'program');
    await card.getByRole('button', { name: 'Save to a folder' }).click();
    await card.getByRole('button', { name: 'Open' }).click();
    await desktop.answerDialog('Return');
    expect(await system.seen()).toMatchObject({ opened: [] });
    await card.getByRole('button', { name: 'Open' }).click();
    await desktop.answerDialog('Tab', 'Return');
    await expect.poll(system.seen).toMatchObject({ opened: [join(mine.downloads, 'photogpj.exe')] });
  });

  await test.step('the Transfers view, the taskbar and the power manager follow a download', async () => {
    await app.call('transfers.configure', { speedCap: 512 * KIB });
    const { id } = await friend.offer(write(join(theirs.home, 'film.mkv'), randomBytes(48 * MIB)));
    await app.page.getByRole('button', { name: /^Transfers/ }).click();
    await row('film.mkv').getByRole('button', { name: 'Save to a folder' }).click();
    await expect(row('film.mkv')).toContainText(/[1-9]\d* streams?/);
    await expect(row('film.mkv')).toContainText(/KB\/s · .* left/);
    await expect(row('film.mkv').getByRole('img', { name: /Map of chunks: [1-9]\d* of 240/ })).toBeVisible();
    const plot = app.page.getByRole('img', { name: 'Plot of the speed' }).locator('canvas');
    const picture = () => plot.evaluate((canvas) => canvas.toDataURL());
    const first = await picture();
    await expect.poll(picture).not.toBe(first);
    await expect.poll(async () => (await system.seen()).progress).toBeGreaterThan(0.01);
    expect((await system.seen()).progress).toBeLessThan(1);
    await expect.poll(system.isAwake).toBe(true);
    await checkAccess(app, 'active');

    await app.button('Pause').click();
    await expect(row('film.mkv')).toContainText('Paused');
    await expect.poll(system.seen).toMatchObject({ progress: -1 });
    expect(await system.isAwake()).toBe(false);
    await shot(app, 'paused');
    await app.button('Resume').click();
    await expect.poll(system.isAwake).toBe(true);
    await friend.client.call('transfers.pause', { id });
    await expect(row('film.mkv')).toContainText('Paused by them');
    await expect(app.button('Resume')).toBeHidden();

    const partial = join(mine.downloads, `.clove-${id}.part`);
    await app.button('Cancel transfer').click();
    await shot(app, 'cancel');
    expect(existsSync(partial)).toBe(true);
    await app.button('Stop transfer').click();
    await expect(row('film.mkv')).toContainText('Cancelled');
    await expect.poll(() => readdirSync(mine.downloads)).toEqual(['photogpj.exe']);
    await shot(app, 'finished');
    await app.button('Clear finished').click();
    await expect(app.page.getByText('Nothing in Transfers')).toBeVisible();
  });

  await test.step('the chat keeps the cleared cards, with Open and Forward, in a page loaded afresh too', async () => {
    await app.button('Chats').click();
    const card = app.message('photogpj.exe');
    await expect(card).toContainText('Received and verified');
    await app.page.reload();
    await app.openChat('Bob');
    await card.getByRole('button', { name: 'Open' }).click();
    await desktop.answerDialog('Tab', 'Return');
    await expect.poll(async () => (await system.seen()).opened).toHaveLength(2);
    await card.getByText('Received and verified').click({ button: 'right' });
    await expect(app.page.getByRole('menuitem', { name: 'Forward' })).toBeVisible();
  });
});

test('clearing asks first if it takes a Retry away, and a draft in the list has no mark', async ({ newProfile }) => {
  const profile = newProfile();
  const app = await profile.launch();
  const bob = await befriend(app, newProfile(), 'Bob');
  await befriend(app, newProfile(), 'Carol');
  const client = await profile.connect();
  const { id } = await client.call('transfers.sendBytes', { chat: 'Bob', name: 'note.txt', bytes: btoa('hello') });
  await expect.poll(async () => (await bob.client.call('transfers.list', {})).length).toBe(1);
  await client.call('transfers.cancel', { id });

  await app.openChat('Carol');
  const row = app.page.locator('.chat-row', { hasText: 'Bob' });
  await expect(row.getByRole('img', { name: 'Delivered' })).toBeVisible();
  await client.call('chat.saveDraft', { chat: 'Bob', text: 'unsent words' });
  await expect(row).toContainText('Draft: unsent words');
  await expect(row.getByRole('img', { name: 'Delivered' })).toHaveCount(0);
  await shot(app, 'draft');

  await app.button('Transfers').click();
  await app.button('Clear finished').click();
  await expect(app.page.getByRole('alertdialog')).toContainText('without Retry');
  await shot(app, 'clear');
  await app.page.getByRole('alertdialog').getByRole('button', { name: 'Clear' }).click();
  await expect(app.page.getByText('Nothing in Transfers')).toBeVisible();
});

test('a slow transfer shows its paths, until Settings turns them off', async ({ newProfile }) => {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch();
  const friend = await befriend(app, theirs, 'Bob');
  await friend.client.call('transfers.configure', { speedCap: 256 * KIB });
  await friend.offer(write(join(theirs.home, 'film.mkv'), randomBytes(96 * MIB)));
  const row = app.page.getByRole('article', { name: 'film.mkv' });
  const transfers = app.page.getByRole('button', { name: /^Transfers/ });
  await transfers.click();
  await row.getByRole('button', { name: 'Save to a folder' }).click();
  await expect(row).toContainText(/streams over 16 paths.*Each path carries/, { timeout: 60_000 });
  await checkAccess(app, 'paths');

  await app.button('Settings').click();
  await app.page.getByText('Use several paths for long transfers').click();
  await shot(app, 'paths setting');
  await transfers.click();
  await expect(row).toContainText(/\d streams?/);
  await expect(row).not.toContainText('paths');
});
