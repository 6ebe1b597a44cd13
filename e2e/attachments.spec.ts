import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess } from './testing/inspect';
import { watchSystem } from './testing/system';

test('attachments stay sealed, are saved and opened as plain copies, gather in one view, and are freed', async ({
  newProfile,
  desktop,
}) => {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch();
  const { page } = app;
  const bob = await befriend(app, theirs, 'Bob');
  const system = await watchSystem(app);
  const dialog = page.getByRole('dialog');
  const downloads = () => (existsSync(mine.downloads) ? readdirSync(mine.downloads) : []);
  const sealed = () => readdirSync(join(mine.dir, 'attachments'));
  const write = (name: string, content: string) => (
    writeFileSync(join(theirs.home, name), content),
    join(theirs.home, name)
  );
  const photo = join(theirs.home, 'harbour.jpg');
  execFileSync('convert', ['-size', '800x600', '-seed', '14', 'plasma:steelblue-wheat', '-strip', photo]);
  await app.openChat('Bob');

  await test.step('a photo is accepted into the profile, with its caption under it', async () => {
    await bob.client.call('transfers.send', {
      chat: 'Alice',
      paths: [photo],
      caption: 'The harbour, see http://maps.i2p/7',
    });
    await expect(app.message('The harbour')).toBeVisible();
    await checkAccess(app, 'photo offer');
    await app.button('Accept').click();
    await expect(app.button('View harbour.jpg').locator('img')).toHaveJSProperty('naturalWidth', 800);
    expect([downloads(), sealed().length]).toEqual([[], 1]);
  });

  await test.step('another offer can be kept in Clove, and Open says that it makes a plain copy', async () => {
    await bob.offer(write('minutes.txt', 'the minutes'));
    const card = app.message('minutes.txt');
    await expect(card.getByRole('button', { name: 'Save to a folder' })).toBeVisible();
    await checkAccess(app, 'file offer');
    await card.getByRole('button', { name: 'Keep in Clove' }).click();
    await expect(card).toContainText('Sealed in Clove');
    await card.getByRole('button', { name: 'Open' }).click();
    await desktop.answerDialog('Return');
    expect(downloads()).toEqual([]);
    await card.getByRole('button', { name: 'Open' }).click();
    await desktop.answerDialog('Tab', 'Return');
    await expect.poll(system.seen).toMatchObject({ opened: [join(mine.downloads, 'minutes.txt')] });
  });

  await test.step('under a timer a folder stays sealed too, and one file of it can be saved', async () => {
    await bob.client.call('chat.setTimer', { chat: 'Alice', seconds: 3600 });
    mkdirSync(join(theirs.home, 'case'));
    for (const name of ['letter.txt', 'ledger.bin']) write(`case/${name}`, name);
    await bob.offer(join(theirs.home, 'case'));
    await app.button('Accept').click();
    await app.button('Show files').click();
    await expect(app.button('Save ledger.bin')).toBeVisible();
    await checkAccess(app, 'sealed files');
    await app.button('Save ledger.bin').click();
    await expect(dialog.last()).toContainText('is not sealed');
    await checkAccess(app, 'save a copy');
    await dialog.last().getByRole('button', { name: 'Save', exact: true }).click();
    await expect(page.getByText('A plain copy is in')).toBeVisible();
    expect(readFileSync(join(mine.downloads, 'ledger.bin'), 'utf8')).toBe('ledger.bin');
    await expect(dialog).toHaveCount(1);
    await page.keyboard.press('Escape');
  });

  await test.step('the sender’s caption is edited like a message', async () => {
    const bytes = readFileSync(photo).toString('base64');
    await app.call('transfers.sendBytes', { chat: 'Bob', name: 'mine.jpg', bytes, sealed: true, caption: 'Mine' });
    await expect(app.button('View mine.jpg')).toBeVisible();
    await app.composer.press('ArrowUp');
    await expect(app.composer).toHaveValue('Mine');
    await app.composer.fill('Mine, from the pier');
    await app.composer.press('Enter');
    await expect(app.message('Mine, from the pier')).toContainText('Edited');
    await checkAccess(app, 'attachments');
  });

  await test.step('the chat’s view has its media, files and links', async () => {
    await app.button('Chat options').click();
    await page.getByRole('menuitem', { name: 'Media, files and links' }).click();
    await expect(dialog.getByRole('button', { name: /^View .*jpg/ }).locator('img')).toHaveCount(2);
    await checkAccess(app, 'shared media');
    await dialog.getByRole('tab', { name: 'Files' }).click();
    await expect(dialog.getByRole('article')).toContainText(['case', 'minutes.txt']);
    await checkAccess(app, 'shared files');
    await dialog.getByRole('tab', { name: 'Links' }).click();
    await expect(dialog.getByRole('article')).toContainText('http://maps.i2p/7');
    await checkAccess(app, 'shared links');
    await app.button('Show in the chat').click();
    await expect(app.message('The harbour')).toHaveAttribute('data-found');
  });

  await test.step('Settings counts them, and frees all but the offer that is still open', async () => {
    await app.button('Settings').click();
    const storage = page.getByRole('region', { name: 'Storage' });
    await expect(storage).toContainText('in 4 attachments');
    await storage.scrollIntoViewIfNeeded();
    await checkAccess(app, 'storage');
    await app.button('Free the storage of Bob').click();
    await app.button('Delete attachments').click();
    await expect(storage).toContainText('in 1 attachment');
    expect(sealed()).toHaveLength(1);
    await app.button('Chats').click();
    await expect(app.message('minutes.txt')).toContainText('Clove no longer holds a copy');
    await checkAccess(app, 'freed');
  });
});
