import * as fs from 'node:fs/promises';
import { basename, join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { hashTree } from '../../features/transfers/testing/drops';
import { TOP } from '../manifest';
import { rulesFor } from '../names';
import { file, folder, never, staged } from '../testing/staged';
import { land } from './landing';
import { markAsDownloaded } from './quarantine';

vi.mock('node:fs/promises', { spy: true });
const real = await vi.importActual<typeof fs>('node:fs/promises');
afterEach(() => void vi.resetAllMocks());

const failure = (code: string) => Object.assign(new Error(code), { code });

/** Makes all under `root` behave as another drive: `place` gives the path that it would use, or throws its refusal. */
function imitate(root: string, place: (path: string) => string, { links = true } = {}) {
  const at = (path) => (path.startsWith(root) ? root + place(path.slice(root.length)) : path);
  for (const name of ['mkdir', 'lstat', 'utimes', 'writeFile', 'unlink']) {
    vi.mocked(fs[name]).mockImplementation(async (path, ...rest) => real[name](at(path), ...rest));
  }
  vi.mocked(fs.rename).mockImplementation(async (from, to) => real.rename(from, at(to)));
  vi.mocked(fs.link).mockImplementation(async (from, to) => {
    if (!links) throw failure('EPERM');
    await real.link(from, at(to));
  });
}

const namesIn = async (path: string) => Object.keys(await hashTree(path)).sort();

test.each(['darwin', 'win32'] as const)('on %s, names that differ only in case stay apart', async (platform) => {
  const entries = [
    folder('d'),
    folder('Sub', 0),
    folder('sub', 0),
    file('a', 1),
    file('b', 2),
    file('X', 0),
    file('x', 0),
  ];
  const { plan } = await staged(entries, { rules: rulesFor(platform) });
  imitate(plan.folder, (path) => path.toLowerCase());
  await land(plan, never);
  const names = ['d', 'd/sub', 'd/sub (2)', 'd/sub (2)/b', 'd/sub/a', 'd/x', 'd/x (2)'];
  expect(await namesIn(plan.folder)).toEqual(names);
});

test('on macOS, two spellings of one accent stay apart, and a colon is kept', async () => {
  const entries = [folder('d'), folder('\u00e9', 0), folder('e\u0301', 0), file('a:b', 2)];
  const { plan } = await staged(entries, { rules: rulesFor('darwin') });
  imitate(plan.folder, (path) => path.normalize('NFC'));
  await land(plan, never);
  expect(await namesIn(plan.folder)).toEqual(['d', 'd/\u00e9', 'd/\u00e9 (2)', 'd/\u00e9 (2)/a:b']);
});

test('a FAT drive on Linux, with no links and Windows’ names, overwrites nothing', async () => {
  const { plan } = await staged([file('a?.txt'), folder('what?'), file('taken', TOP)], { rules: rulesFor('linux') });
  await real.writeFile(join(plan.folder, 'taken'), 'older');
  const refuseOddNames = (path: string) => {
    if (path.includes('?')) throw failure('EINVAL');
    return path;
  };
  imitate(plan.folder, refuseOddNames, { links: false });
  await land(plan, never);
  expect(await namesIn(plan.folder)).toEqual(['a_.txt', 'taken', 'taken (2)', 'what_']);
  expect(await real.readFile(join(plan.folder, 'taken'), 'utf8')).toBe('older');
});

test.each([
  ['win32', ['0:Zone.Identifier', '1:Zone.Identifier'], 0],
  ['darwin', [], 1],
  ['linux', [], 0],
] as const)('marking on %s writes %j and runs %d programs', async (platform, streams, runs) => {
  const { staging } = (await staged([file('a'), file('b')])).plan;
  const written = vi.mocked(fs.writeFile).mockClear().mockResolvedValue();
  const run = vi.fn();
  await markAsDownloaded(staging.path, 0, { platform, run });
  expect(written.mock.calls.map(([path]) => basename(String(path))).sort()).toEqual(streams);
  expect(run).toHaveBeenCalledTimes(runs);
});
