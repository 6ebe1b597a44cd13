import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectApi, type ApiClient } from '../main/api/socket-client';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess, shot } from './testing/inspect';
import type { App } from './testing/app';

const field = (app: App, label: string) => app.page.getByLabel(label, { exact: true });
const lockScreen = (app: App) => app.page.getByRole('heading', { name: 'Clove is locked' });

async function unlock(app: App, passphrase: string) {
  await field(app, 'Passphrase').fill(passphrase);
  await app.button('Unlock').click();
}

test('a profile is locked, unlocked, backed up, and restored on a first run', async ({ newProfile, desktop }) => {
  test.slow();
  const first = newProfile();
  let app = await first.launch();
  const friend = await befriend(app, newProfile(), 'Bob');
  await app.button('Settings').click();
  await app.button('Set a passphrase…').click();
  await field(app, 'New passphrase').fill('open sesame');
  await field(app, 'The same again').fill('open sesame');
  await app.button('Save').click();
  await app.button('Lock now').click();
  await expect(app.page.getByText('the key stays in memory')).toBeVisible();
  await expect(lockScreen(app)).toBeVisible();

  await desktop.dismissNotifications();
  await friend.say('the plan');
  await expect
    .poll(() => desktop.notifications())
    .toContainEqual({ title: 'Clove', body: expect.stringContaining('Unlock') });
  expect(await app.page.content()).not.toMatch(/Bob|the plan/);
  await expect(app.call('chat.list', {})).rejects.toThrow('locked');
  await unlock(app, 'open barley');
  await expect(app.page.getByRole('alert')).toContainText('not this profile');
  await unlock(app, 'open sesame');
  await app.openChat('Bob');
  await expect(app.message('the plan')).toBeVisible();

  const filePath = join(first.home, 'backup');
  await app.electron.evaluate(({ dialog }, filePath) => {
    dialog.showSaveDialog = async () => ({ canceled: false, filePath });
  }, filePath);
  await app.button('Settings').click();
  await app.button('Backup').click();
  await expect(app.button('Back up…')).toBeInViewport();
  await expect(app.button('Backup')).toHaveAttribute('aria-current', 'true');
  await app.button('Back up…').click();
  await field(app, 'Passphrase for the backup').fill('correct horse');
  await field(app, 'The same again').fill('correct horse');
  await app.button('Save backup').click();
  await desktop.answerDialog('Tab', 'Return');
  await expect(app.page.getByText('The backup is saved').first()).toBeVisible();
  const { address } = await app.call('status', {});

  await app.button('New profile…').click();
  await field(app, 'Profile name').fill('Work');
  await app.button('Create and open').click();
  let work!: ApiClient;
  await expect(async () => (work = await connectApi(join(first.home, '.local/share/clove-profiles/Work')))).toPass({
    timeout: 60_000,
  });
  const { pid } = work.holder();
  const other = await work.call('status', {}).finally(() => process.kill(pid));
  expect(other).toMatchObject({ name: '', protection: 'none' });
  expect(other.address).not.toBe(address);
  await work.ended;

  await app.call('settings.set', { lockAfterMinutes: 0.02 });
  await expect(lockScreen(app)).toBeVisible();
  await app.stop();
  app = await first.launch();
  await expect(app.page.getByText('offline until you unlock it')).toBeVisible();
  await app.stop();

  app = await newProfile().launch();
  await app.electron.evaluate(({ dialog }, filePath) => {
    dialog.showOpenDialog = async () => ({ canceled: false, filePaths: [filePath] });
  }, filePath);
  await app.button('Restore a backup…').click();
  await field(app, 'The backup’s passphrase').fill('correct horse');
  await app.button('Open').click();
  const question = app.page.getByRole('dialog', { name: 'Restore this profile?' });
  for (const words of ['Alice', address, 'Backed up on', 'Stop using the old copy'])
    await expect(question).toContainText(words);
  await expect(app.button('Cancel')).toBeFocused();
  await checkAccess(app, 'whose backup');
  expect(await app.call('profile.isBlank', {})).toBe(true);
  await app.button('Restore').click();
  await app.openChat('Bob');
  await expect(app.message('the plan')).toBeVisible();
  expect((await app.call('status', {})).address).toBe(address);
});

test('a dialog offers no Cancel while it works, and the lock does not wait for it', async ({ newProfile }) => {
  const profile = newProfile();
  const app = await profile.launch();
  await befriend(app, newProfile(), 'Bob');
  await app.call('passphrase.change', { next: 'open sesame' });
  // The question that is never answered keeps the dialog at work.
  await app.electron.evaluate(
    ({ dialog }, filePath) => {
      dialog.showSaveDialog = async () => ({ canceled: false, filePath });
      dialog.showMessageBox = (_window, { signal }) =>
        new Promise((resolve) => signal.addEventListener('abort', () => resolve({ response: 0 })));
    },
    join(profile.home, 'backup'),
  );
  await app.button('Settings').click();
  await app.button('Back up…').click();
  await field(app, 'Passphrase for the backup').fill('correct horse');
  await field(app, 'The same again').fill('correct horse');
  await app.page.keyboard.press('Enter');
  await expect(app.button('Cancel')).toBeDisabled();
  await expect(app.button('Close')).toBeDisabled();
  await app.page.keyboard.press('Escape');
  await expect(app.page.getByText('Working…')).toBeVisible();
  await shot(app, 'dialog at work');
  await app.page.keyboard.press('Control+l');
  await expect(lockScreen(app)).toBeVisible();
});

test('an unfinished restore is reported, and a replaced copy says that nothing can go', async ({ newProfile }) => {
  const [first, second] = [newProfile(), newProfile()];
  const old = await first.launch();
  await befriend(old, newProfile(), 'Bob');
  await old.openChat('Bob');
  const backup = { path: join(first.home, 'backup'), passphrase: 'correct horse' };
  await (await first.connect()).call('backup.save', backup);

  await (await second.launch()).stop();
  // What a kill in the middle of a restore leaves.
  writeFileSync(join(second.dir, 'restore.unfinished'), '');
  const moved = await second.launch();
  await expect(moved.page.getByText('The restore did not finish')).toBeVisible();
  await checkAccess(moved, 'unfinished restore');
  await (await second.connect()).call('backup.restore', backup);

  await expect(old.conversation).toContainText('nothing can be sent', { timeout: 120_000 });
  await expect(old.composer).toHaveCount(0);
  await old.focus();
  await checkAccess(old, 'replaced copy');
  await old.drop(old.conversation, backup.path);
  await expect(old.page.getByRole('dialog')).toContainText('nothing can be sent');
  await expect(old.button('Send')).toHaveCount(0);
});
