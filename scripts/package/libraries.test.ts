import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { subset } from 'semver';
import { expect, test } from 'vitest';
import lock from '../../package-lock.json';
import { engines } from '../../package.json';
import { ROOT } from '../setup';
import { binariesIn, librariesNeeded } from './libraries';

test("`engines` names the glibc that libsignal's binaries need, which unlike sqlite3's cannot be compiled here", () => {
  const binaries = binariesIn(join(ROOT, 'node_modules/@signalapp/libsignal-client/prebuilds'));
  expect(binaries).toHaveLength(2);
  expect(`>=${librariesNeeded(binaries).glibc}`).toBe(engines.glibc);
});

test('every Node that `engines` allows is allowed by each package that is installed with the command', () => {
  const refusing = Object.entries(lock.packages).filter(
    ([, each]) => !each.dev && !subset(engines.node, each.engines?.node ?? '*'),
  );
  expect(refusing.map(([path]) => path)).toEqual([]);
});

test.each(['20.18.3', '21.7.3', '22.12.0'])('the scripts refuse Node %s, and name those that will do', (version) => {
  const script = `Object.defineProperty(process.versions, 'node', { value: '${version}' }); import('./scripts/bootstrap.js')`;
  const { stderr } = spawnSync(process.execPath, ['-e', script], { cwd: ROOT, encoding: 'utf8' });
  expect(stderr).toBe(`Clove needs Node.js ${engines.node}, and this is ${version}.\n`);
});
