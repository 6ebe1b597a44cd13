import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';

test('typing goes on after the window was minimised, and after a shortcut with Alt', async ({
  newProfile,
  desktop,
}) => {
  // Not under Playwright, whose pages always believe that they have the keyboard.
  const profile = newProfile();
  profile.start();
  const client = await profile.connect();
  await client.call('profile.setName', { name: 'Alice' });
  const { address: chat } = await client.call('contacts.add', { address: `${'d'.repeat(51)}a.b32.i2p`, name: 'Dave' });
  /** Presses the keys until the last of them is in the draft, which is saved after a pause. */
  const type = (...keys: string[]) =>
    expect
      .poll(async () => (await desktop.press(...keys), client.call('chat.draft', { chat })), { intervals: [700] })
      .toContain(keys.at(-1));

  await type('alt+Down', 'Escape', 'a');
  const restore = await desktop.minimise();
  await restore();
  await type('b');
  await desktop.press('alt+Down');
  await type('x');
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

test('what is typed after going to a chat by name goes to that chat, wherever the focus was', async ({
  newProfile,
}) => {
  const app = await newProfile().launch();
  const { page } = app;
  for (const name of ['Finn', 'Oskar']) await befriend(app, newProfile(), name);
  await app.focus();
  await app.openChat('Oskar');
  await expect(app.composer).toBeFocused();
  const row = page.locator('.chat-rows :focus');
  while ((await row.count()) === 0) await page.keyboard.press('Shift+Tab');
  await page.keyboard.press('Control+k');
  await expect(page.getByRole('searchbox', { name: 'Name' })).toBeFocused();
  await page.keyboard.type('Finn');
  await expect(page.getByRole('dialog').getByRole('option')).toHaveCount(1);
  await page.keyboard.press('Enter');
  await expect(page.getByRole('dialog')).toHaveCount(0);
  await expect(app.composer).toBeFocused({ timeout: 5000 });
  await page.keyboard.type('ok see you at ten', { delay: 30 });
  await expect(app.composer).toHaveValue('ok see you at ten');
  await expect(page.getByRole('heading', { name: 'Finn' })).toBeVisible();
});
