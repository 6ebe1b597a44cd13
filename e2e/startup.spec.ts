import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { flipBit } from '../main/store/testing/damage';
import type { Desktop } from './testing/desktop';
import { expect, test } from './testing/fixtures';
import { checkAccess } from './testing/inspect';
import type { Profile } from './testing/profile';

/** Starts the app, closes the dialog that it shows in place of a window, and resolves to what it said. */
async function refusal(profile: Profile, desktop: Desktop, ...flags: string[]) {
  const start = profile.start(...flags);
  await desktop.answerDialog('Return');
  expect(await start.exitCode).toBe(1);
  return start.stderr();
}

test('with no tray, a second start shows the window that was closed', async ({ newProfile }) => {
  const profile = newProfile();
  const app = await profile.launch();
  expect(statSync(profile.dir).mode & 0o777).toBe(0o700);
  await app.closeWindow();
  expect(await profile.start().exitCode).toBe(0);
  await expect.poll(() => app.isVisible()).toBe(true);
});

test('of two starts at once, one runs and the other steps back', async ({ newProfile }) => {
  const profile = newProfile();
  expect(await Promise.race([profile.start().exitCode, profile.start().exitCode])).toBe(0);
  expect((await profile.connect()).holder().kind).toBe('window');
});

test('a profile that `clove serve` holds is refused with its process', async ({ newProfile, desktop }) => {
  const profile = newProfile();
  const { pid } = (await profile.serve()).holder();
  expect(await refusal(profile, desktop)).toContain(`in use by "clove serve" (process ${pid})`);
});

test('a profile with a damaged key is named as such and left as it is', async ({ newProfile, desktop }) => {
  const profile = newProfile();
  const first = await profile.launch();
  const { address } = await first.call('status', {});
  expect(await first.stop()).toBe(0);

  const path = join(profile.dir, 'key.json');
  const whole = readFileSync(path);
  const damaged = Buffer.from(whole).fill('x', 0, 40);
  writeFileSync(path, damaged);
  expect(await refusal(profile, desktop)).toMatch(/key\.json is missing or damaged/);
  expect(readFileSync(path).equals(damaged)).toBe(true);
  writeFileSync(path, whole);
  expect(await (await profile.launch()).call('status', {})).toMatchObject({ address });
});

test('a damaged database is left as it is until the user has it repaired', async ({ newProfile }) => {
  const profile = newProfile();
  const first = await profile.launch();
  await first.call('profile.setName', { name: 'Alice' });
  const { address } = await first.call('status', {});
  expect(await first.stop()).toBe(0);
  const path = join(profile.dir, 'clove.db');
  const damaged = readFileSync(path).fill(0, 0, 4096);
  writeFileSync(path, damaged);

  const app = await profile.launch();
  await expect(app.page.getByRole('heading', { name: 'This profile is damaged' })).toBeVisible();
  expect(readFileSync(path).equals(damaged)).toBe(true);
  await checkAccess(app, 'repair');
  await app.button('Repair').click();
  await expect(app.page.getByRole('navigation')).toBeVisible();
  expect(await app.call('status', {})).toMatchObject({ address, name: 'Alice' });
  expect(readdirSync(profile.dir)).toContainEqual(expect.stringContaining('clove.damaged-'));
});

test('a damaged row costs that row, and the window says so', async ({ newProfile }) => {
  const profile = newProfile();
  const first = await profile.launch();
  await first.call('profile.setName', { name: 'Alice' });
  await first.call('transfers.configure', { keepAwake: false });
  expect(await first.stop()).toBe(0);
  expect(await flipBit(profile.dir, 'transfer_settings')).toBe(true);

  const app = await profile.launch();
  await expect(app.page.getByText('Some records could not be read')).toBeVisible();
  expect(await app.call('status', {})).toMatchObject({ name: 'Alice' });
  await checkAccess(app, 'damage notice');
});

test('a bad flag, or a file in place of a profile, is refused with the cause', async ({ newProfile, desktop }) => {
  const profile = newProfile();
  expect(await refusal(profile, desktop, '--hops', 'many')).toContain('--hops must be a whole number');
  writeFileSync(profile.dir, '');
  expect(await refusal(profile, desktop)).toContain('cannot hold a profile');
});

test('the keyring protects the profile, and another keyring cannot open it', async ({ newProfile, desktop }) => {
  const keyring = '--password-store=gnome-libsecret';
  await desktop.newKeyring();
  const profile = newProfile();
  const first = await profile.launch(keyring);
  const { address } = await first.call('status', {});
  await first.stop();
  const second = await profile.launch(keyring);
  expect(await second.call('status', {})).toMatchObject({ address, protection: 'keyring' });
  await second.stop();

  const key = readFileSync(join(profile.dir, 'key.json'), 'utf8');
  await desktop.newKeyring();
  expect(await refusal(profile, desktop, keyring)).toContain('Your data is untouched');
  expect(readFileSync(join(profile.dir, 'key.json'), 'utf8')).toBe(key);
  expect(await (await newProfile().launch()).call('status', {})).toMatchObject({ protection: 'none' });
});
