import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loginItem } from '../main/desktop/login';
import { expect, test } from './testing/fixtures';

const entriesOf = (home: string) => {
  const folder = join(home, '.config', 'autostart');
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
};

test('the setting writes an autostart entry, shows it after a restart, and removes it', async ({ newProfile }) => {
  const profile = newProfile();
  for (const wasOn of [false, true]) {
    const app = await profile.launch();
    await app.call('profile.setName', { name: 'Alice' });
    await app.button('Settings').click();
    const setting = app.page.getByRole('switch', { name: 'Start at login' });
    await expect(setting).toBeEnabled();
    await expect(setting).toBeChecked({ checked: wasOn });
    await app.page.getByText('Start at login').click();
    await expect(setting).toBeChecked({ checked: !wasOn });
    const entries = entriesOf(profile.home).map((path) => readFileSync(path, 'utf8'));
    expect(entries).toEqual(wasOn ? [] : [expect.stringContaining(`--hidden --profile ${profile.dir}\n`)]);
    await app.stop();
  }
});

test('a desktop reads odd paths in the entry as they were meant', async ({ newProfile }) => {
  const { home } = newProfile();
  for (const name of ['my apps', `100%u "it's" $HOME \`id\` back\\slash ü;=`]) {
    const odd = join(home, name);
    mkdirSync(odd);
    const program = join(odd, 'clove-desktop');
    writeFileSync(program, '#!/bin/sh\nprintf "%s\\n" "$@"\n', { mode: 0o755 });
    await loginItem({ isPackaged: true }, program, odd, { platform: 'linux', env: {}, home: odd }).set(true);
    expect(execFileSync('desktop-file-validate', entriesOf(odd), { encoding: 'utf8' })).toBe('');
    const printed = execFileSync('gio', ['launch', ...entriesOf(odd)], { encoding: 'utf8' });
    expect(printed).toBe(`--hidden\n--profile\n${odd}\n`);
  }
});

test('a hidden start goes online with no window, until Clove is started in the usual way', async ({ newProfile }) => {
  const profile = newProfile();
  const running = await profile.launchHidden();
  const isVisible = () => running.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].isVisible());
  await (await running.firstWindow()).getByText('Welcome to Clove').waitFor();
  const client = await profile.connect();
  await expect.poll(() => client.call('status', {})).toMatchObject({ online: true });
  expect(await profile.start('--hidden').exitCode).toBe(0);
  expect(await isVisible()).toBe(false);
  expect(await profile.start().exitCode).toBe(0);
  await expect.poll(isVisible).toBe(true);
});
