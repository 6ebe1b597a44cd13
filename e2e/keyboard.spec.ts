import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';

test('typing goes on after the window was minimised, or closed to the tray', async ({ newProfile, desktop }) => {
  const app = await newProfile().launch();
  await befriend(app, newProfile(), 'Bob');
  await app.focus();
  await app.openChat('Bob');
  await expect(app.composer).toBeFocused();
  const hasKeyboard = () => app.page.evaluate(() => document.hasFocus());

  await desktop.minimiseAndRestore();
  await expect.poll(hasKeyboard).toBe(true);
  await desktop.press('a');
  await expect(app.composer).toHaveValue('a');

  await app.electron.evaluate(({ BrowserWindow }) => {
    const [window] = BrowserWindow.getAllWindows();
    return new Promise((resolve) => window.once('minimize', () => resolve(null)).minimize());
  });
  await app.focus();
  await expect.poll(hasKeyboard).toBe(true);
  await desktop.press('b');
  await app.closeWindow();
  await app.focus();
  await expect.poll(hasKeyboard).toBe(true);
  await desktop.press('c');
  await expect(app.composer).toHaveValue('abc');
});

test('Escape closes the topmost thing, wherever the focus is, and gives the focus back', async ({ newProfile }) => {
  const app = await newProfile().launch();
  const { page } = app;
  const bob = await befriend(app, newProfile(), 'Bob');
  await bob.say('Lunch?');
  await app.focus();
  await app.openChat('Bob');
  const escape = () => page.keyboard.press('Escape');
  const search = page.getByRole('searchbox', { name: 'Search' });
  const quote = page.getByRole('group', { name: 'Replying to' });

  await search.fill('lunch');
  await app.message('Lunch?').press('r');
  await expect(app.composer).toBeFocused();
  await page.keyboard.press('Control+l');
  await expect(page.getByRole('alert')).toContainText('A lock needs a passphrase');
  await page.keyboard.press('Control+k');
  await page.getByRole('searchbox', { name: 'Name' }).fill('bo');

  await escape();
  await expect(page.getByRole('alert')).toHaveCount(0);
  await expect(page.getByRole('dialog')).toBeVisible();
  await escape();
  await expect(page.getByRole('dialog')).toHaveCount(0);
  await expect(app.composer).toBeFocused();
  await expect(quote).toBeVisible();
  await escape();
  await expect(quote).toHaveCount(0);
  await expect(search).toHaveValue('lunch');
  await escape();
  await expect(search).toHaveValue('');

  await test.step('when what had the focus is gone', async () => {
    await app.message('Lunch?').press('Enter');
    await expect(page.getByRole('menu')).toBeVisible();
    await app.call('chat.clear', { chat: bob.address });
    await expect(app.message('Lunch?')).toHaveCount(0);
    await escape();
    await expect(page.getByRole('menu')).toHaveCount(0);
    await expect(app.composer).toBeFocused();
  });
});
