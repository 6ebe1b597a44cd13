import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BARE, HEIC, jpegPhoto, pngPhoto, SECRET, turnedJpeg } from '../main/media/testing/samples';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess } from './testing/inspect';
import { watchSystem } from './testing/system';

test('photos are cleaned unless the original is picked, and show upright in the chat and the viewer', async ({
  newProfile,
}) => {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch('--accept-files');
  const { page } = app;
  const bob = await befriend(app, theirs, 'Bob');
  await bob.client.call('transfers.autoAccept', { contact: 'Alice', maxBytes: 1e6 });
  await app.openChat('Bob');
  const saved = (name: string, content: Buffer) => {
    writeFileSync(join(mine.home, name), content);
    return join(mine.home, name);
  };
  const arrives = (name: string, content: Buffer) =>
    expect(() => expect(readFileSync(join(theirs.downloads, name))).toEqual(content)).toPass({ intervals: [100] });
  const dialog = page.getByRole('dialog');

  await app.drop(app.conversation, saved('a.jpg', jpegPhoto(6)), saved('b.heic', HEIC));
  await expect(dialog).toContainText('b.heic: Clove cleans this kind of photo only if you ask it to');
  await dialog.getByRole('button', { name: 'Send', exact: true }).click();
  await arrives('a.jpg', turnedJpeg(6));

  await app.drop(app.conversation, saved('original.png', pngPhoto(1)));
  await expect(dialog.getByRole('img', { name: 'original.png' })).toHaveJSProperty('naturalWidth', 24);
  await dialog.getByText('Send the original').click();
  await dialog.getByRole('button', { name: 'Send', exact: true }).click();
  await arrives('original.png', pngPhoto(1));

  await bob.offer(saved('from Bob.jpg', jpegPhoto(6)));
  const inline = app.button('View from Bob.jpg');
  await expect(inline.locator('img')).toHaveJSProperty('naturalWidth', 16);
  expect(readFileSync(join(mine.downloads, 'from Bob.jpg')).includes(SECRET)).toBe(false);
  const height = await inline.evaluate((frame) => frame.clientHeight);
  const withoutImage = await inline.evaluate((frame) => {
    frame.querySelector('img')!.style.display = 'none';
    return frame.clientHeight;
  });
  expect(withoutImage).toBe(height);

  await inline.click();
  await expect(dialog.getByRole('img', { name: 'from Bob.jpg' })).toHaveJSProperty('naturalHeight', 24);
  await expect(dialog.locator(':focus')).toBeVisible();
  await page.keyboard.press('ArrowLeft');
  await expect(dialog.getByRole('img', { name: 'original.png' })).toHaveJSProperty('naturalWidth', 24);
  await page.keyboard.press('Escape');
  await expect(dialog).toBeHidden();
  await expect(inline).toBeFocused();

  await test.step('a picture has no buttons, so its menu leads to its file', async () => {
    await checkAccess(app, 'pictures');
    const system = await watchSystem(app);
    await inline.click({ button: 'right' });
    await page.getByRole('menuitem', { name: 'Show in folder' }).click();
    await expect.poll(system.seen).toMatchObject({ shown: [join(mine.downloads, 'from Bob.jpg')] });
  });

  await test.step('a picture is forwarded, by way of the dialog that every drop gets', async () => {
    await inline.click({ button: 'right' });
    await page.getByRole('menuitem', { name: 'Forward' }).click();
    await dialog.getByRole('option', { name: 'Bob' }).click();
    await expect(dialog).toContainText('will go without location');
    await dialog.getByRole('button', { name: 'Send', exact: true }).click();
    await arrives('from Bob.jpg', turnedJpeg(6));
  });

  await test.step('pictures that are dropped together show together, and the viewer reaches them all', async () => {
    const names = ['one', 'two', 'three', 'four', 'five'].map((name) => `${name}.png`);
    await app.drop(app.conversation, ...names.map((name) => saved(name, BARE.png)));
    await expect(dialog.getByRole('img', { name: /\.png$/ })).toHaveCount(names.length);
    await checkAccess(app, 'pictures to send');
    await dialog.getByRole('button', { name: 'Send', exact: true }).click();
    await arrives('five.png', BARE.png);
    await checkAccess(app, 'album');

    await app.button('View four.png and 1 more').click();
    await expect(dialog.locator(':focus')).toBeVisible();
    await page.keyboard.press('ArrowRight');
    await expect(dialog.getByRole('img', { name: 'five.png' })).toHaveJSProperty('naturalWidth', 24);
    // The dialog sends photos from a sealed copy.
    await expect(dialog.getByRole('button', { name: 'Save…' })).toBeVisible();
    await expect(dialog.getByRole('button', { name: 'Show in folder' })).toBeHidden();
    await page.keyboard.press('Escape');
  });

  await test.step('clearing the Transfers view leaves the pictures in the chat', async () => {
    await app.button('Transfers').click();
    await app.button('Clear finished').click();
    await expect(app.button('Clear finished')).toBeHidden();
    await app.button('Chats').click();
    await expect(inline.first().locator('img')).toHaveJSProperty('naturalWidth', 16);
  });
});
