import { startBridge } from '../main/sam/testing/bridge';
import type { App } from './testing/app';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess, shot } from './testing/inspect';

const box = (app: App, name: string) => app.page.getByRole('textbox', { name });
const title = (app: App) => app.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].getTitle());

test('a number is saved as typed or refused, and unsaved router settings are kept and shown', async ({
  newProfile,
  desktop,
}) => {
  const app = await newProfile().launch();
  const { page } = app;
  await app.call('profile.setName', { name: 'Alice' });
  await app.focus();
  await app.button('Router').click();

  await box(app, 'Tunnels each way').fill('5');
  for (const typed of ['9', '2.4', '']) {
    await box(app, 'Tunnel length').fill(typed);
    await page.keyboard.press('Enter');
    await expect(page.getByRole('alert')).toHaveText('Enter a whole number from 0 to 7.');
    await expect(box(app, 'Tunnel length')).toHaveValue(typed);
  }
  await checkAccess(app, 'refused number');
  expect(await app.call('settings.get', {})).toMatchObject({ hops: 3, tunnels: 3 });

  await box(app, 'Tunnel length').fill('2');
  await page.keyboard.press('Control+1');
  await expect(page.getByText('are not saved')).toBeVisible();
  await checkAccess(app, 'unsaved router settings');
  await app.button('Review').click();
  await expect(box(app, 'Tunnel length')).toHaveValue('2');
  await expect(app.button('Save')).toBeInViewport();
  await app.button('Save').click();
  await desktop.answerDialog('Escape');
  await expect(page.getByRole('alert')).toContainText('You cancelled');
  expect(await app.call('settings.get', {})).toMatchObject({ hops: 3, tunnels: 3 });
  await app.button('Save').click();
  await desktop.answerDialog('Tab', 'Return');
  await expect.poll(() => app.call('settings.get', {})).toMatchObject({ hops: 2, tunnels: 5 });

  await app.button('Settings').click();
  await expect(page.getByText('are not saved')).toBeHidden();
  await page.getByText('Limit the speed').click();
  await box(app, 'Top speed').fill('10');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('alert')).toContainText('from 16 to');
  expect(await app.call('transfers.settings', {})).toMatchObject({ speedCap: 512 * 1024 });
  await box(app, 'Top speed').fill('100');
  await page.keyboard.press('Enter');
  await expect.poll(() => app.call('transfers.settings', {})).toMatchObject({ speedCap: 100 * 1024 });
});

test('the first run can point at one’s own router', async ({ newProfile, desktop, bridge }) => {
  const own = await startBridge({ dialect: 'i2pd' });
  try {
    await bridge.close();
    const profile = newProfile();
    profile.bridgeIsSetting = true;
    const app = await profile.launch();
    await box(app, 'Your name').fill('Alice');
    await app.button('Continue').click();
    await expect(app.page.getByText('Not connected')).toBeVisible();
    await shot(app, 'first run without a router');
    await app.button('Use my own router…').click();
    await box(app, 'SAM bridge').fill(`${own.host}:${own.port}`);
    await checkAccess(app, 'own router');
    await app.button('Connect').click();
    await desktop.answerDialog('Tab', 'Return');
    await expect(app.page.getByText('Online', { exact: true })).toBeVisible();
  } finally {
    await own.close();
  }
});

test('a label and a colour mark the window, tray and notifications, and the tray of a locked app is true', async ({
  newProfile,
  desktop,
}) => {
  await desktop.addTray();
  const profile = newProfile();
  let app = await profile.launch();
  const bob = await befriend(app, newProfile(), 'Bob');
  await app.button('Settings').click();
  await app.button('Add a label…').click();
  await box(app, 'Label').fill('Work');
  await app.button('Save').click();
  await expect(app.page.getByRole('dialog')).toHaveCount(0);
  await app.page.getByRole('radio', { name: 'teal' }).press('Space');
  await expect.poll(() => title(app)).toBe('Work · Clove');
  await expect.poll(() => desktop.trayShows()).toEqual(['online', 'teal']);
  await checkAccess(app, 'label and colour');
  await desktop.dismissNotifications();
  await bob.say('Hello');
  await expect.poll(() => desktop.notifications()).toEqual([{ title: 'Work · Bob', body: 'Hello' }]);

  const watchTray = () =>
    app.electron.evaluate(({ Tray }) => {
      const { setContextMenu } = Tray.prototype;
      Tray.prototype.setContextMenu = function (menu) {
        const { type, checked, enabled } = menu.items.find(({ label }) => label.includes('not disturb'));
        globalThis.quiet = { type, checked, enabled };
        setContextMenu.call(this, menu);
      };
    });
  const quiet = () => app.electron.evaluate(() => globalThis.quiet);
  await watchTray();
  await app.call('settings.set', { doNotDisturb: true });
  await app.call('passphrase.change', { next: 'open sesame' });
  await app.button('Lock now').click();
  await expect.poll(quiet).toEqual({ type: 'checkbox', checked: true, enabled: false });

  await app.stop();
  app = await profile.launch();
  await expect(app.page.getByRole('complementary', { name: 'This profile' })).toHaveText('Work');
  expect(await title(app)).toBe('Work · Clove');
  await shot(app, 'locked with a label');
  await watchTray();
  await app.page.evaluate(() => window.clove.setMark({ label: '', colour: null }));
  await expect.poll(quiet).toMatchObject({ type: 'normal', enabled: false });
  await app.page.getByLabel('Passphrase').fill('open sesame');
  await app.button('Unlock').click();
  await expect.poll(quiet).toEqual({ type: 'checkbox', checked: true, enabled: true });
});
