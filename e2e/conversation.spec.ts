import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { App } from './testing/app';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess, shot } from './testing/inspect';

const item = (app: App, name: string) => app.page.getByRole('menuitem', { name, exact: true });
const row = (app: App, name: string) => app.page.getByRole('option', { name });

async function choose(app: App, text: string, command: string) {
  await app.message(text).last().locator('.bubble').click({ button: 'right' });
  await item(app, command).click();
}

async function chooseForChat(app: App, command: string) {
  await app.button('Chat options').click();
  await item(app, command).click();
}

test('messages are answered, changed, passed on and taken back', async ({ newProfile, desktop }) => {
  const profile = newProfile();
  const app = await profile.launch();
  const { page } = app;
  const bob = await befriend(app, newProfile(), 'Bob');
  const { address: chat } = await app.call('status', {});
  const bobsLast = async () => (await bob.client.call('chat.history', { chat })).at(-1)!;
  await app.focus();
  await app.openChat('Bob');

  await test.step('a quote follows its original, and markup in it stays text', async () => {
    await bob.say('<b>Lunch</b> at noon?');
    const { id } = await bobsLast();
    await choose(app, 'Lunch', 'Reply');
    await expect(app.composer).toBeFocused();
    await app.say('Gladly');
    await expect.poll(bobsLast).toMatchObject({ text: 'Gladly', replyTo: id });
    await bob.client.call('chat.edit', { chat, id, text: '<b>Lunch</b> at one?' });
    await expect(app.message('Gladly')).toContainText('<b>Lunch</b> at one?');
    await expect(app.message('Lunch').first()).toContainText('Edited');
    await shot(app, 'reply');
    await bob.client.call('chat.delete', { chat, id, forEveryone: true });
    await expect(app.message('This message was deleted')).toBeVisible();
    await expect(page.getByText('Lunch')).toHaveCount(0);
    await bob.client.call('chat.markRead', { chat });
    await expect(app.message('Gladly').getByRole('img', { name: 'Read' })).toBeVisible();
  });

  await test.step('Up edits the last message, and Enter within an input method sends nothing', async () => {
    await app.composer.press('ArrowUp');
    await expect(app.composer).toHaveValue('Gladly');
    const devtools = await app.electron.context().newCDPSession(page);
    await devtools.send('Input.imeSetComposition', { text: 'hai', selectionStart: 3, selectionEnd: 3 });
    await devtools.send('Input.dispatchKeyEvent', { type: 'rawKeyDown', key: 'Enter', windowsVirtualKeyCode: 229 });
    await devtools.send('Input.insertText', { text: 'はい' });
    await expect(app.composer).toHaveValue('Gladlyはい');
    await app.composer.press('Enter');
    await expect.poll(bobsLast).toMatchObject({ text: 'Gladlyはい', edited: true });
  });

  await test.step('reactions, copying and forwarding work from the keyboard', async () => {
    await page.keyboard.press('Control+j');
    await page.keyboard.press('+');
    await app.button('More emoji').press('Enter');
    await page.getByRole('searchbox', { name: 'Search emoji' }).fill('garlic');
    await page.keyboard.press('Enter');
    await expect.poll(bobsLast).toMatchObject({ reactions: [{ emoji: '🧄' }] });
    await expect(app.message('Gladly')).toBeFocused();
    await page.keyboard.press('c');
    await expect.poll(() => app.electron.evaluate(({ clipboard }) => clipboard.readText())).toBe('Gladlyはい');
    await app.button('You reacted with 🧄').click();
    await expect.poll(async () => (await bobsLast()).reactions).toBeUndefined();

    await app.message('Gladly').press('f');
    await page.getByRole('searchbox', { name: 'Name' }).pressSequentially('bo');
    await page.keyboard.press('Enter');
    await app.button('Forward').press('Enter');
    await expect.poll(bobsLast).toMatchObject({ text: 'Gladlyはい', forwarded: true });
    await choose(app, 'Forwarded', 'Delete');
    await app.button('Delete for everyone').click();
    await expect.poll(bobsLast).toMatchObject({ deleted: true });
    await choose(app, 'You deleted', 'Delete');
    await app.button('Delete for me').click();
    await expect(app.message('You deleted')).toHaveCount(0);

    await app.message('はい').getByText('はい').click();
    await page.keyboard.type('fe');
    await app.composer.press('ArrowLeft');
    await app.composer.press('Control+e');
    await page.getByRole('option', { name: 'grinning face', exact: true }).click();
    await expect(app.composer).toHaveValue('f😀e');
  });

  await test.step('a link opens only after a yes', async () => {
    await app.electron.evaluate(({ shell }) => {
      globalThis.opened = [];
      shell.openExternal = async (url) => void globalThis.opened.push(url);
    });
    await bob.say('http://no.invalid/ or http://yes.invalid/a.');
    await page.getByRole('link', { name: 'no.invalid' }).click();
    await desktop.answerDialog('Return');
    await page.getByRole('link', { name: 'yes.invalid' }).click();
    await desktop.answerDialog('Tab', 'Return');
    await expect.poll(() => app.electron.evaluate(() => globalThis.opened)).toEqual(['http://yes.invalid/a']);
    await app.focus();
  });

  await test.step('search and quotes jump far back', async () => {
    await bob.say('Meet at the Café Zoë');
    const { id } = await bobsLast();
    await bob.say(...Array.from({ length: 250 }, (_, n) => `filler ${n}`));
    await bob.client.call('chat.send', { chat, text: 'Remember?', replyTo: id });
    await page.keyboard.press('Control+f');
    await page.getByRole('searchbox', { name: 'Search' }).fill('zoe CAFE');
    await expect(row(app, 'Café').locator('mark')).toHaveText(['Café', 'Zoë']);
    await page.keyboard.press('Enter');
    await expect(app.message('Meet at').first()).toBeInViewport();
    await page.keyboard.press('Escape');
    await app.button('Jump to latest').click();
    await app.message('Remember?').getByRole('button', { name: 'Meet at' }).click();
    await expect(app.message('filler 0')).toBeInViewport();
  });

  await test.step('the safety number, the timer and an export', async () => {
    await chooseForChat(app, 'Safety number');
    const digits = await bob.client.call('contacts.safetyNumber', { contact: chat });
    await expect(page.getByRole('dialog')).toContainText(digits.match(/.{5}/g)!.join(' '));
    await app.button('Mark as verified').click();
    await app.button('Close').click();
    await expect(app.conversation.getByRole('img', { name: 'Verified' })).toBeVisible();

    await chooseForChat(app, 'Disappearing messages');
    await page.getByText('8 hours').click();
    await app.button('Save').click();
    await expect(app.button('Messages disappear after 8 hours')).toBeVisible();
    await app.say('For a while');
    await expect(app.message('For a while').getByRole('img', { name: 'Disappears' })).toBeVisible();

    await chooseForChat(app, 'Export chat');
    await expect(page.getByRole('dialog')).toContainText('Disappearing messages are left out');
    await expect(page.getByRole('radio', { name: 'UTC' })).toBeChecked();
    await app.button('Export').click();
    await expect(page.getByText('Saved as')).toBeVisible();
    expect(readFileSync(join(profile.downloads, readdirSync(profile.downloads)[0]), 'utf8')).toContain('Café Zoë');
  });

  await test.step('deleting all messages empties this side alone, and the chat goes on', async () => {
    await chooseForChat(app, 'Delete all messages');
    await checkAccess(app, 'delete all');
    await app.button('Delete messages').click();
    await expect(row(app, 'Bob')).toContainText('No messages yet');
    await expect(app.conversation.getByRole('article')).toHaveCount(0);
    await shot(app, 'emptied chat');
    expect(await bobsLast()).toMatchObject({ text: 'For a while' });
    await bob.say('Still there?');
    await expect(app.message('Still there?')).toBeVisible();
  });
});

test('chats are pinned, muted and archived, and notifications keep to the settings', async ({
  newProfile,
  desktop,
}) => {
  const app = await newProfile().launch();
  const { page } = app;
  const bob = await befriend(app, newProfile(), 'Bob');
  const carol = await befriend(app, newProfile(), 'Carol');
  const { address: chat } = await app.call('status', {});
  await app.call('contacts.add', { address: `${'d'.repeat(51)}a.b32.i2p`, name: 'Dave' });
  await app.focus();

  await page.keyboard.press('Control+k');
  await page.getByRole('searchbox', { name: 'Name' }).pressSequentially('dav');
  await page.keyboard.press('Enter');
  await app.say('Too soon');
  await choose(app, 'Too soon', 'Delete');
  await expect(page.getByRole('alertdialog')).toContainText('has not been sent yet');
  await checkAccess(app, 'delete a waiting message');
  await app.button('Cancel').click();
  await choose(app, 'Too soon', 'Cancel sending');
  await expect(page.getByText('Too soon')).toHaveCount(0);
  await app.composer.fill('Half a thought');
  await page.keyboard.press('Control+Shift+A');
  await expect(row(app, 'Dave')).toHaveCount(0);

  await row(app, 'Bob').click({ button: 'right' });
  await item(app, 'Pin').click();
  await row(app, 'Bob').click({ button: 'right' });
  await item(app, 'Mute').click();
  await expect(row(app, 'Bob').getByRole('img', { name: 'Muted' })).toBeVisible();
  await app.button('Settings').click();
  await page.getByText('Name only').click();
  await page.getByText('Send read receipts').click();
  await expect
    .poll(() => app.call('settings.get', {}))
    .toMatchObject({ notificationContent: 'sender', readReceipts: false });

  // Had Bob's message made a notification, it would have come no later than Carol's.
  await desktop.dismissNotifications();
  await bob.say('in silence');
  const { id } = await carol.client.call('chat.send', { chat, text: 'a secret' });
  await expect.poll(() => desktop.notifications()).toEqual([{ title: 'Carol', body: 'New message' }]);
  await expect.poll(() => desktop.notificationsOnScreen()).toBe(1);
  await carol.client.call('chat.delete', { chat, id, forEveryone: true });
  await expect.poll(() => desktop.notificationsOnScreen()).toBe(0);

  await app.button('Chats').click();
  await row(app, 'Bob').click({ button: 'right' });
  await item(app, 'Mark as read').click();
  await expect
    .poll(() => app.call('chat.list', {}))
    .toContainEqual(expect.objectContaining({ id: bob.address, unread: 0 }));

  await row(app, 'Carol').click({ button: 'right' });
  await item(app, 'Rename').click();
  await expect(page.getByRole('textbox', { name: 'Name' })).toBeFocused();
  await page.keyboard.type('Caroline\n');
  await expect(row(app, 'Caroline').locator('.chat-row-title')).toHaveText('Caroline');
  await app.button('Your address').click();
  await expect(page.getByRole('dialog')).toBeVisible();
  await page.mouse.click(5, 5);
  await expect(page.getByRole('dialog')).toBeHidden();

  await page.reload();
  await expect(page.getByRole('option')).toContainText(['Bob', 'Carol']);
  await app.button('Archived (1)').click();
  await expect(row(app, 'Dave')).toContainText('Draft: Half a thought');
});
