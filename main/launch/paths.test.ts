import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../api/testing/scripted-engine';
import { fileLog, MAX_LOG_BYTES } from './file-log';
import { parseServeFlags } from './flags';
import { defaultDownloadsDir, defaultProfileDir } from './paths';

test.each([
  ['linux', {}, '/h', '/h/.local/share/clove'],
  ['linux', { XDG_DATA_HOME: '/data' }, '/h', '/data/clove'],
  ['linux', { XDG_DATA_HOME: 'relative' }, '/h', '/h/.local/share/clove'],
  ['darwin', {}, '/h', '/h/Library/Application Support/Clove'],
  ['win32', { LOCALAPPDATA: 'D:\\Local' }, 'C:\\h', 'D:\\Local\\Clove'],
])('the profile is in the usual place on %s with %o', (platform, env, home, expected) => {
  expect(defaultProfileDir({ platform, env, home })).toBe(expected);
});

test.each([
  ['XDG_DOWNLOAD_DIR="$HOME/Téléchargements"\r\n', 'Téléchargements'],
  ['# XDG_DOWNLOAD_DIR="/no"\nXDG_DOWNLOAD_DIR="/mnt/a \\"b\\""', '/mnt/a "b"'],
  ['XDG_DOWNLOAD_DIR="$HOME/"', 'Downloads'],
  ['XDG_MUSIC_DIR="$HOME/Music"', 'Downloads'],
])('the downloads folder follows %j', (text, expected) => {
  const home = scratchFolder();
  const host = { platform: 'linux', env: {}, home };
  expect(defaultDownloadsDir(host)).toBe(join(home, 'Downloads'));
  mkdirSync(join(home, '.config'));
  writeFileSync(join(home, '.config', 'user-dirs.dirs'), text);
  expect(defaultDownloadsDir(host)).toBe(resolve(home, expected));
});

test("the app's flags are found among Chromium's", () => {
  const argv =
    '--inspect=0 --profile-directory=x out -h --profile=~/p --hops 0 -- --downloads d --accept-files --sam h:1';
  expect(parseServeFlags(argv.split(' '))).toEqual({
    profile: join(homedir(), 'p'),
    hops: 0,
    downloads: resolve('d'),
    acceptFiles: true,
    sam: 'h:1',
  });
  expect(parseServeFlags(['--no-sandbox'])).toEqual({ profile: defaultProfileDir() });
});

test.each([
  [['--hops', '8'], 'from 0 to 7'],
  [['--hops', ''], 'from 0 to 7'],
  [['--profile', ''], '--profile needs a value'],
  [['--downloads', '--accept-files'], '--downloads needs a value'],
  [['--sam'], 'argument missing'],
])('%j is refused', (argv, cause) => {
  expect(() => parseServeFlags(argv)).toThrow(cause);
});

test('the log leaves a missing or empty profile folder alone', () => {
  const dir = scratchFolder();
  fileLog(join(dir, 'absent')).info('early');
  fileLog(dir).info('early');
  expect(readdirSync(dir)).toEqual([]);
});

test('the log is private and bounded, and keeps the newest lines', () => {
  const dir = scratchFolder();
  const path = join(dir, 'clove.log');
  writeFileSync(join(dir, 'clove.db'), '');
  const log = fileLog(dir);
  for (let line = 1; line <= 35; line++) log.info('x'.repeat(MAX_LOG_BYTES / 10), { line });
  expect(readFileSync(path, 'utf8')).toContain('{"line":35}');
  expect(existsSync(`${path}.2`)).toBe(false);
  for (const file of [path, `${path}.1`]) {
    expect(statSync(file).size).toBeLessThanOrEqual(MAX_LOG_BYTES);
    expect(statSync(file).mode & 0o777).toBe(0o600);
  }
});
