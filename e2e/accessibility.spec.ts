import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pngPhoto } from '../main/media/testing/samples';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccessAndFit as check, findOverflow, findSerious, NARROWEST, resize } from './testing/inspect';

test('every view and dialog passes axe in both themes, and fits 720 px and 200% zoom', async ({ newProfile }) => {
  const mine = newProfile();
  const app = await mine.launch();
  const { page } = app;
  await resize(app, NARROWEST, 1);
  const overlay = page.locator('.dialog, .viewer, .menu:not([data-exiting])');
  const checkOverlay = async (name: string) => {
    await expect(page.locator(name.endsWith('menu') ? '.menu' : '.dialog, .viewer')).toBeVisible();
    // Under a resting pointer a tooltip would open, and take the Escape.
    await page.mouse.move(0, 0);
    await check(app, name);
    await page.keyboard.press('Escape');
    await expect(overlay).toHaveCount(0);
  };

  await expect(page.getByText('Welcome to Clove')).toBeVisible();
  const planted = await page.evaluateHandle(() => document.body.appendChild(document.createElement('button')));
  await planted.evaluate((button) =>
    Object.assign(button.style, { position: 'fixed', top: '0', width: '900px', height: '30px' }),
  );
  expect(await findSerious(app), 'a planted fault').toEqual([expect.stringContaining('button-name')]);
  expect(await page.evaluate(findOverflow), 'a planted fault').toContain('BUTTON.');
  await planted.evaluate((button) => button.remove());
  await check(app, 'welcome');
  await app.electron.evaluate(
    ({ dialog }, filePath) => {
      dialog.showOpenDialog = async () => ({ canceled: false, filePaths: [filePath] });
      dialog.showSaveDialog = async () => ({ canceled: false, filePath });
    },
    join(mine.home, 'clove.clovebackup'),
  );
  for (const name of ['Restore a backup', 'Import keys', 'Profiles']) {
    await app.button(`${name}…`).click();
    await checkOverlay(name);
  }
  await page.getByRole('textbox', { name: 'Your name' }).fill('Alice');
  await page.keyboard.press('Enter');
  await expect(app.button('Start chatting')).toBeVisible();
  await check(app, 'new address');
  await app.button('Start chatting').click();
  await check(app, 'no chats');

  const theirs = newProfile();
  const bob = await befriend(app, theirs, 'Bob Brandt');
  const { address: chat } = await app.call('status', {});
  await app.focus();
  await app.openChat('Bob Brandt');
  const file = join(theirs.home, 'Plans for the allotment.pdf');
  writeFileSync(file, 'x');
  await bob.offer(file);
  await expect(app.message('allotment')).toBeVisible();
  await bob.say('שלום! מה נשמע?', 'Try `make`, or:\n```sh\nnpm start -- --demo\n```\nSee http://forum.i2p/garlic.');
  const [asked] = await bob.client.call('chat.history', { chat, limit: 1 });
  await app.call('chat.setTimer', { chat: bob.address, seconds: 604_800 });
  const sent = await app.call('chat.send', { chat: bob.address, text: 'Thanks', replyTo: asked.id });
  await app.call('chat.edit', { chat: bob.address, id: sent.id, text: 'Thanks, `make` did it: https://example.org' });
  const socket = await mine.connect();
  await socket.call('chat.waitDelivered', { chat: bob.address, id: sent.id });
  await bob.client.call('chat.react', { chat, id: sent.id, emoji: '🎉' });
  await bob.client.call('chat.markRead', { chat });
  const wrong = await bob.client.call('chat.send', { chat, text: 'Wrong chat' });
  await bob.client.call('chat.waitDelivered', { chat, id: wrong.id });
  await bob.client.call('chat.delete', { chat, id: wrong.id, forEveryone: true });
  await app.call('contacts.verify', { contact: bob.address, verified: true });
  await app.call('chat.mark', { chat: bob.address, pinned: true, muted: true });
  await expect(app.message('was deleted')).toBeVisible();
  const thanks = app.message('Thanks');
  await thanks.press('r');
  await thanks.hover();
  await check(app, 'conversation');

  for (const [key, name] of [
    ['Enter', 'message menu'],
    ['+', 'reaction menu'],
    ['f', 'forward'],
    ['Delete', 'delete'],
  ]) {
    await thanks.press(key);
    await checkOverlay(name);
  }
  await app.button('Emoji').click();
  await checkOverlay('emoji menu');
  await app.button('Chat options').click();
  await checkOverlay('chat menu');
  for (const name of [
    'Disappearing messages',
    'Export chat',
    'Safety number',
    'Show address',
    'Rename',
    'Auto-accept files',
    'Block',
  ]) {
    await app.button('Chat options').click();
    await page.getByRole('menuitem', { name }).click();
    await checkOverlay(name);
  }
  await app.drop(app.conversation, file);
  await checkOverlay('send files');
  for (const [key, name] of [
    ['k', 'switcher'],
    ['/', 'shortcuts'],
    ['n', 'add contact'],
  ]) {
    await page.keyboard.press(`Control+${key}`);
    await checkOverlay(name);
  }
  await app.button('Your address').click();
  await checkOverlay('own address');
  await page.keyboard.press('Control+n');
  await page.getByRole('textbox', { name: 'Address' }).fill((await bob.client.call('status', {})).invitation);
  await expect(page.getByText('You know this address as')).toBeVisible();
  await checkOverlay('add by invitation');

  const album = join(theirs.home, 'Album');
  mkdirSync(album);
  for (const name of ['Beans.png', 'Leeks.png']) writeFileSync(join(album, name), pngPhoto(1));
  await bob.offer(album);
  await app.button('Browse…').click();
  await expect(page.getByRole('group', { name: 'Offered files' })).toContainText('Leeks');
  await checkOverlay('offer');
  await socket.call('transfers.send', { chat: bob.address, paths: [join(album, 'Beans.png')] });
  await app.button('View Beans.png').click();
  await expect(page.getByRole('img', { name: 'Beans.png' })).toBeVisible();
  await checkOverlay('viewer');

  await page.getByRole('searchbox', { name: 'Search' }).fill('an');
  await page.getByRole('option', { name: 'Thanks' }).click();
  await check(app, 'search');
  for (const name of ['Transfers', 'Router', 'Settings']) {
    await app.button(name).click();
    await expect(page.getByRole('heading', { name, level: 1 })).toBeVisible();
    if (name === 'Settings') await page.getByText('Notifications show').scrollIntoViewIfNeeded();
    await check(app, name);
  }
  for (const name of ['Set a passphrase', 'Back up', 'New profile', 'Set up a mailbox']) {
    await app.button(`${name}…`).click();
    await checkOverlay(name);
  }

  await bob.client.call('contacts.remove', { contact: chat });
  await app.call('contacts.remove', { contact: bob.address });
  await bob.client.call('contacts.add', { address: chat, note: 'We met at the allotment' });
  await app.button('Chats').click();
  await page.getByRole('searchbox', { name: 'Search' }).clear();
  await app.openChat('Bob Brandt');
  await check(app, 'request');

  await app.call('passphrase.change', { next: 'a long enough passphrase' });
  await page.keyboard.press('Control+l');
  await expect(page.getByText('Clove is locked')).toBeVisible();
  await check(app, 'locked');
});
