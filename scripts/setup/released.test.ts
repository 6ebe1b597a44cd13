import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../main/testing/engines';
import { releasedCommand } from './released';

test('a shallow clone that lacks a released commit is told how to get it', async () => {
  const root = await scratchFolder();
  const git = (...args: string[]) =>
    execFileSync('git', ['-c', 'user.name=T', '-c', 'user.email=t@example.org', ...args], { cwd: root, stdio: 'pipe' });
  git('init');
  git('commit', '--allow-empty', '--no-gpg-sign', '-m', 'Released');
  const released = git('rev-parse', 'HEAD').toString().trim();
  git('commit', '--allow-empty', '--no-gpg-sign', '-m', 'Later');
  git('clone', '--depth=1', pathToFileURL(root).href, 'shallow');
  expect(() => releasedCommand(released, join(root, 'shallow'))).toThrow('git fetch --unshallow');
});
