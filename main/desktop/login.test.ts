import { appendFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loginItem } from './login';

const system = (settings = {}) => ({
  isPackaged: true,
  getAppPath: () => '/app',
  getLoginItemSettings: () => settings,
  setLoginItemSettings: vi.fn(),
});

function linux() {
  const home = mkdtempSync(join(tmpdir(), 'clove-login-'));
  onTestFinished(() => rmSync(home, { recursive: true }));
  const item = (profile) =>
    loginItem(system(), '/opt/clove/clove-desktop', profile, { platform: 'linux', env: {}, home });
  return { home, item, usual: join(home, '.local/share/clove'), folder: join(home, '.config', 'autostart') };
}

test('on Linux each profile has an entry of its own', async () => {
  const { item, usual, folder } = linux();
  await item(usual).set(true);
  expect(await item('/work').isOn()).toBe(false);
  await item('/work').set(true);
  expect(readdirSync(folder)).toHaveLength(2);
  await item('/work').set(false);
  expect(readdirSync(folder)).toEqual(['clove.desktop']);
  expect(readFileSync(join(folder, 'clove.desktop'), 'utf8')).toContain('Exec=/opt/clove/clove-desktop --hidden');
});

test.each(['Hidden=true\n', 'X-GNOME-Autostart-enabled = false\r\n'])('%j from the desktop means off', async (line) => {
  const { item, usual, folder } = linux();
  await item(usual).set(true);
  appendFileSync(join(folder, 'clove.desktop'), line);
  expect(await item(usual).isOn()).toBe(false);
  await item(usual).set(true);
  expect(await item(usual).isOn()).toBe(true);
});

test('an entry that cannot be written is refused with the cause', async () => {
  const { item, usual, home } = linux();
  writeFileSync(join(home, '.config'), '');
  await expect(item(usual).set(true)).rejects.toThrow(/clove\.desktop could not be written \(ENOTDIR\)/);
});

test('on Windows the quoting of arguments is left to Electron, and an entry that Task Manager disabled is off', async () => {
  const host = { platform: 'win32', env: {}, home: 'C:\\Users\\A B' };
  const launchItems = [];
  const windows = system({ launchItems });
  const item = loginItem(windows, 'C:\\Users\\A B\\Clove.exe', 'E:\\my chats', host);
  await item.set(true);
  const [written] = windows.setLoginItemSettings.mock.lastCall;
  expect(written).toMatchObject({
    path: '"C:\\Users\\A B\\Clove.exe"',
    args: ['--hidden', '--profile', 'E:\\my chats'],
  });
  launchItems.push({ name: written.name, enabled: false }, { name: 'another profile', enabled: true });
  expect(await item.isOn()).toBe(false);
  launchItems[0].enabled = true;
  expect(await item.isOn()).toBe(true);
});

test('on macOS what cannot be done is explained', async () => {
  const host = { platform: 'darwin', env: {}, home: '/Users/a' };
  const usual = '/Users/a/Library/Application Support/Clove';
  await expect(loginItem(system(), 'Clove', '/other', host).set(true)).rejects.toThrow('usual profile');
  const unapproved = system({ status: 'requires-approval' });
  await expect(loginItem(unapproved, 'Clove', usual, host).set(true)).rejects.toThrow('System Settings');
});
