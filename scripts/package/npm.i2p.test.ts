import { execFile, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import sqlite from '../../node_modules/sqlite3/package.json';
import { ROOT } from '../setup';
import { startTestnet } from '../testnet';
import { spawnTethered, terminate, tetheredFolder } from '../testnet/tether';

const PATIENCE = { timeout: 150_000, interval: 500 };

const folder = tetheredFolder('clove-npm-');
const at = (...path: string[]) => join(folder.path, ...path);
const servers: ChildProcess[] = [];
let net, tarball;

const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(CLOVE_|NODE_ENV$|INIT_CWD$)/.test(name))),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  // sqlite3's install script downloads its native part or compiles for minutes. It takes one from here first.
  ...(!process.env.CLOVE_COMPILE_SQLITE && { npm_config_sqlite3_local_prebuilds: at('prebuilds') }),
};

async function run(cwd: string, program: string, ...args: string[]) {
  return (await promisify(execFile)(program, args, { cwd, env })).stdout.trim();
}

/** A repository of the files as they are now, committed or not. */
async function copySource() {
  const files = await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0').filter((name) => name !== '' && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, file), at('source', file));
  }
  await run(at('source'), 'git', 'init');
  await run(at('source'), 'git', 'add', '.');
  const settings = ['-c', 'user.name=test', '-c', 'user.email=', '-c', 'commit.gpgsign=false'];
  await run(at('source'), 'git', ...settings, 'commit', '--no-verify', '-m', 'Test');
}

/** Runs the `clove` that `bin` holds, on a profile of its own. */
function user(name: string, bin: string) {
  const words = ['--profile', at(name, 'profile'), '--json'];
  const clove = async (...args: string[]) => JSON.parse(await run(at(), join(bin, 'clove'), ...words, ...args));
  return {
    clove,
    async serve(router: number) {
      const flags = ['--sam', net.router(router).sam, '--hops', '1', '--accept-files', '--downloads', at(name, 'in')];
      servers.push(spawnTethered(join(bin, 'clove'), [...words, 'serve', ...flags], 'inherit'));
      await expect.poll(() => clove('status'), PATIENCE).toHaveProperty('address');
      return (await clove('status')).address;
    },
  };
}

beforeAll(async () => {
  mkdirSync(at('prebuilds'));
  const prebuilt = at('prebuilds', `sqlite3-v${sqlite.version}-napi-v6-linux-${process.arch}.tar.gz`);
  await run(join(ROOT, 'node_modules/sqlite3'), 'tar', '-czf', prebuilt, 'build/Release/node_sqlite3.node');
  await copySource();
  symlinkSync(join(ROOT, 'node_modules'), at('source', 'node_modules'));
  await run(at('source'), 'npm', 'pack', '--pack-destination', at());
  tarball = at(readdirSync(at()).find((name) => name.endsWith('.tgz')));
  net = await startTestnet();
});

afterAll(async () => {
  await Promise.all(servers.map((server) => terminate(server)));
  await net?.stop();
  folder.remove();
});

test('installed without its scripts, the command says what to run, and that mends it', async () => {
  await run(at(), 'npm', 'install', '--global', '--prefix', at('global'), '--ignore-scripts', tarball);
  const refused = user('alice', at('global', 'bin')).clove('serve', '--sam', net.router(3).sam);
  const { stderr } = await refused.catch((error) => error);
  expect(stderr).toContain('npm did not run its install script');
  await run(at(), 'sh', '-c', /To run it now: (.*)/.exec(stderr)[1]);
  await run(at('global/lib/node_modules/clove'), process.execPath, '-e', "require('sqlite3')");
});

test("the command from npm's tarball and the one from a git URL exchange a message and a file", async () => {
  const [alice, bob] = [user('alice', at('global', 'bin')), user('bob', at('project', 'node_modules', '.bin'))];
  const alicesAddress = await alice.serve(3);
  mkdirSync(at('project'));
  writeFileSync(at('project', 'package.json'), '{}');
  await run(at('project'), 'npm', 'install', `git+file://${at('source')}`);
  for (const modules of ['global/lib/node_modules/clove/node_modules', 'project/node_modules']) {
    expect(readdirSync(at(modules)).filter((name) => /sqlite3|electron/.test(name))).toEqual(['sqlite3']);
  }

  await alice.clove('add', await bob.serve(4), '--name', 'Bob');
  await bob.clove('add', alicesAddress, '--name', 'Alice');
  await alice.clove('send', 'Bob', 'From the tarball', '--wait');
  expect(await bob.clove('history', 'Alice')).toMatchObject([{ from: alicesAddress, text: 'From the tarball' }]);
  const content = randomBytes(256 * 1024);
  writeFileSync(at('from-git.bin'), content);
  await bob.clove('send-file', 'Alice', 'from-git.bin', '--wait');
  expect(readFileSync(at('alice', 'in', 'from-git.bin')).equals(content)).toBe(true);
});
