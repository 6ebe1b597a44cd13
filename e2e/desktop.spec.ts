import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess } from './testing/inspect';

test('with no router the app is usable and says why, then goes online unasked', async ({
  newProfile,
  desktop,
  bridge,
}) => {
  await bridge.close();
  await desktop.addTray();
  const app = await newProfile().launch();
  await app.call('profile.setName', { name: 'Alice' });
  const bar = app.page.getByRole('status').filter({ hasText: 'Not connected' });
  await expect(bar).toContainText(`${bridge.host}:${bridge.port}`);
  await expect.poll(() => desktop.trayShows()).toEqual(['offline']);

  await app.button('Add contact').click();
  await app.page.getByRole('textbox', { name: 'Address' }).fill(`${'a'.repeat(51)}.b32.i2p`);
  await app.button('Send request').click();
  await expect(app.page.getByRole('dialog').getByRole('alert')).toContainText('one letter too short');

  await bridge.open();
  await app.electron.evaluate(({ powerMonitor }) => powerMonitor.emit('resume'));
  await expect.poll(() => desktop.trayShows()).toEqual(['online']);
  await expect(app.page.getByText('Not connected')).toBeHidden();
});

test('markup in a name, a message or a file name stays text', async ({ newProfile, desktop }) => {
  const markup = '<b>x</b> & <img src=y>';
  const app = await newProfile().launch();
  const theirs = newProfile();
  const friend = await befriend(app, theirs, markup);
  await app.button('Settings').click();
  await desktop.dismissNotifications();

  await friend.say(markup);
  await expect
    .poll(() => desktop.notifications())
    .toContainEqual({ title: markup, body: '&lt;b&gt;x&lt;/b&gt; &amp; &lt;img src=y&gt;' });
  await desktop.clickNotification();
  await expect(app.conversation.getByRole('heading', { name: markup })).toBeVisible();
  await expect(app.message(markup)).toBeVisible();

  const file = join(theirs.home, '<img src=y> &amp;.txt');
  writeFileSync(file, 'x');
  await friend.offer(file);
  await expect(app.message('&amp;.txt')).toBeVisible();
  await expect(app.page.locator('b, img[src=y]')).toHaveCount(0);
});

test('the focused chat and Do not disturb get no notification, and a burst gets one', async ({
  newProfile,
  desktop,
}) => {
  await desktop.addTray();
  const app = await newProfile().launch();
  const bob = await befriend(app, newProfile(), 'Bob');
  const carol = await befriend(app, newProfile(), 'Carol');
  const messageBodies = () => desktop.notifications().map(({ body }) => body);
  await app.focus();
  await app.openChat('Bob');
  await desktop.dismissNotifications();

  // Had Bob's message made a notification, it would have come no later than Carol's.
  await bob.say('seen at once');
  await carol.say('one', 'two', 'three');
  await expect.poll(messageBodies).toEqual(['three\nand 2 more']);
  await app.openChat('Carol');
  await expect.poll(() => desktop.notificationsOnScreen()).toBe(0);

  const toggle = async (doNotDisturb: boolean) => {
    await desktop.chooseInTray('Do not disturb');
    await expect.poll(() => app.call('settings.get', {})).toMatchObject({ doNotDisturb });
  };
  await app.closeWindow();
  await desktop.dismissNotifications();
  await toggle(true);
  await bob.say('in silence');
  await expect.poll(() => desktop.trayShows()).toEqual(['online', 'unread']);
  await toggle(false);
  await carol.say('aloud');
  await expect.poll(messageBodies).toEqual(['aloud']);
  await desktop.chooseInTray('Open Clove');
  await expect.poll(() => app.isVisible()).toBe(true);
});

test('a received program is opened only after a yes', async ({ newProfile, desktop }) => {
  const app = await newProfile().launch();
  const theirs = newProfile();
  const friend = await befriend(app, theirs, 'Bob');
  await app.electron.evaluate(({ shell }) => {
    globalThis.opened = [];
    shell.openPath = async (path) => (globalThis.opened.push(path), '');
  });
  const opened = () => app.electron.evaluate(() => globalThis.opened);
  writeFileSync(join(theirs.home, 'setup.exe'), 'not really');
  await friend.offer(join(theirs.home, 'setup.exe'));
  await app.openChat('Bob');
  await app.button('Save to a folder').click();

  await app.button('Open').click();
  await desktop.answerDialog('Return');
  expect(await opened()).toEqual([]);
  await app.button('Open').click();
  await desktop.answerDialog('Tab', 'Return');
  await expect.poll(opened).toEqual([expect.stringMatching(/Downloads\/setup\.exe$/)]);
});

test('while a file moves the machine stays awake and Quit asks, but a signal does not', async ({
  newProfile,
  desktop,
}) => {
  await desktop.addTray();
  const app = await newProfile().launch('--accept-files');
  const theirs = newProfile();
  const friend = await befriend(app, theirs, 'Bob');
  await app.call('transfers.configure', { speedCap: 32 * 1024, keepAwake: true });
  writeFileSync(join(theirs.home, 'long.bin'), randomBytes(16 * 1024 * 1024));
  await friend.offer(join(theirs.home, 'long.bin'));

  // Electron counts blockers from 0.
  const awake = () => app.electron.evaluate(({ powerSaveBlocker }) => powerSaveBlocker.isStarted(0));
  await expect.poll(awake).toBe(true);
  await app.call('transfers.configure', { keepAwake: false });
  await expect.poll(awake).toBe(false);

  await desktop.chooseInTray('Quit');
  await desktop.answerDialog('Escape');
  expect(await app.call('transfers.list', {})).toMatchObject([{ state: 'active' }]);
  expect(await app.stop()).toBe(0);
});

test('what was typed a moment before quitting is still there', async ({ newProfile }) => {
  const profile = newProfile();
  const app = await profile.launch();
  await befriend(app, newProfile(), 'Bob');
  await app.openChat('Bob');
  await app.composer.fill('half a thought');
  expect(await app.stop()).toBe(0);
  const again = await profile.launch();
  await again.openChat('Bob');
  await expect(again.composer).toHaveValue('half a thought');
});

test('an edit and a reply are kept when another is begun, and across a quit', async ({ newProfile }) => {
  const profile = newProfile();
  let app = await profile.launch();
  const bob = await befriend(app, newProfile(), 'Bob');
  await bob.say('Lunch?');
  await app.focus();
  await app.openChat('Bob');
  for (const text of ['first', 'second']) await app.say(text);
  const begin = async (text: string, key: string, typed: string) => {
    await app.message(text).press(key);
    await expect(app.composer).toBeFocused();
    await app.page.keyboard.type(typed);
  };
  await begin('first', 'e', ' thoughts');
  await begin('Lunch?', 'r', 'Gladly');
  await begin('second', 'e', ' helping');
  expect(await app.stop()).toBe(0);

  app = await profile.launch();
  await app.focus();
  await app.openChat('Bob');
  await expect(app.composer).toHaveValue('second helping');
  await expect(app.message('first')).toContainText('Unfinished edit');
  await checkAccess(app, 'unfinished edit');
  await app.composer.press('Enter');
  await expect(app.message('second helping')).toContainText('Edited');
  await expect(app.page.getByRole('group', { name: 'Replying to' })).toContainText('Lunch?');
  await expect(app.composer).toHaveValue('Gladly');
  await begin('first', 'e', '');
  await expect(app.composer).toHaveValue('first thoughts');
  await app.page.keyboard.press('Escape');
  await expect(app.message('first')).not.toContainText('Unfinished edit');
});

test('the theme follows its setting, and a page that crashes comes back', async ({ newProfile }) => {
  const app = await newProfile().launch();
  await app.call('profile.setName', { name: 'Alice' });
  for (const theme of ['dark', 'light'] as const) {
    await app.call('settings.set', { theme });
    await expect
      .poll(() => app.page.evaluate(() => matchMedia('(prefers-color-scheme: dark)').matches))
      .toBe(theme === 'dark');
  }

  // Playwright gives up on a page that has crashed, so the rest goes through the main process.
  await app.electron.evaluate(({ BrowserWindow }) => {
    const { webContents } = BrowserWindow.getAllWindows()[0];
    process.kill(webContents.getOSProcessId(), 'SIGKILL');
    return new Promise((resolve) => webContents.once('did-finish-load', () => resolve(null)));
  });
  const text = () =>
    app.electron.evaluate(({ BrowserWindow }) =>
      BrowserWindow.getAllWindows()[0].webContents.executeJavaScript('document.body.innerText'),
    );
  await expect.poll(text).toContain('No chats yet');
});
