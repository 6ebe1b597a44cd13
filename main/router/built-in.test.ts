import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { inEnglish } from '../../locales';
import { systemClock, systemRandom } from '../base/clock';
import { silentLog } from '../base/log';
import { scratchFolder, until } from '../testing/engines';
import { BuiltInRouter } from './built-in';
import { routerArguments } from './folder';
import { locateI2pd } from './locate';
import { isAlive } from './testing/private';

const OWN = 'a'.repeat(52);

/** A folder with a shell script in i2pd's place. */
async function standIn(script: string, certificates = true) {
  const folder = join(await scratchFolder(), "it's a $folder");
  mkdirSync(join(folder, certificates ? 'certificates/reseed' : ''), { recursive: true });
  writeFileSync(join(folder, 'i2pd'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return folder;
}

async function routerOf(script: string) {
  const folder = await standIn(script);
  const dir = join(folder, 'data');
  mkdirSync(dir);
  const clock = { ...systemClock, after: (ms, run) => systemClock.after(ms / 1000, run) };
  const locate = () => locateI2pd(folder, {});
  const router = new BuiltInRouter({
    dir,
    address: `${OWN}.b32.i2p`,
    locate,
    clock,
    random: systemRandom,
    log: silentLog,
  });
  const failures = [];
  router.changed.on(() => router.state.phase === 'failed' && failures.push(router.state));
  onTestFinished(() => router.stop());
  return { router, dir, failures };
}

test('the bundled i2pd comes first, then CLOVE_I2PD_DIR, then the PATH, and each needs its certificates', async () => {
  const [bundled, named, installed, bare] = await Promise.all([true, true, true, false].map((has) => standIn('', has)));
  const found = (...args: Parameters<typeof locateI2pd>) => locateI2pd(...args)?.program;
  const environment = { CLOVE_I2PD_DIR: named, PATH: `${bare}:${installed}` };
  expect(found(bundled, environment)).toBe(join(bundled, 'i2pd'));
  expect(found(undefined, environment)).toBe(join(named, 'i2pd'));
  chmodSync(join(named, 'i2pd'), 0o644);
  expect(found(undefined, environment)).toBe(join(installed, 'i2pd'));
  expect(found(bare, {})).toBeUndefined();
});

test('a router that keeps ending is started again, ever more slowly, up to a minute apart', async () => {
  const { router, failures } = await routerOf('exit 3');
  router.start(256);
  await until(() => failures.length >= 8);
  expect(failures.slice(0, 8).map(({ retryInMs }) => retryInMs / 1000)).toEqual([1, 2, 4, 8, 16, 32, 60, 60]);
  expect(inEnglish(failures[0].cause)).toBe('The built-in router stopped (code 3). Clove is starting it again.');
});

test.each([
  'warn - NTCP2: SessionCreated time difference 3600 exceeds clock skew',
  'error - SSU2: Clock skew detected 3600. Check your clock',
])('the line %j is explained', async (line) => {
  const { router } = await routerOf(`echo '${line}'; exec sleep 600`);
  router.start(256);
  await until(() => router.symptom && /clock differs/.test(inEnglish(router.symptom)));
  expect(router.state.phase).toBe('starting');
});

test('a start that lasts is explained for as long as it does', async () => {
  const { router } = await routerOf('exec sleep 600');
  router.start(256);
  expect(inEnglish(await until(() => router.symptom))).toMatch(/over a minute.*reseed\.proxy/);
  expect(router.state.phase).toBe('starting');
  await router.stop();
  expect(router.symptom).toBeUndefined();
});

test("of the keys that i2pd saves, only the user's own outlasts the router", async () => {
  const { router, dir, failures } = await routerOf(
    `mkdir -p destinations; cd destinations; [ -e notes ] || touch ${OWN}.4.dat ${'b'.repeat(52)}.4.dat notes`,
  );
  router.start(256);
  await until(() => failures[0]);
  expect(readdirSync(join(dir, 'destinations')).sort()).toEqual([`${OWN}.4.dat`, 'notes']);
});

test("on Windows no argument holds the user's name, and the log goes nowhere", () => {
  const local = 'C:\\Users\\Łucja 李\\AppData\\Local';
  expect(routerArguments(`${local}\\Clove\\router`, `${local}\\Programs\\clove\\certificates`, 'win32')).toEqual([
    '--datadir=.',
    '--conf=i2pd.conf',
    '--tunconf=tunnels.conf',
    '--tunnelsdir=tunnels.d',
    '--certsdir=..\\..\\Programs\\clove\\certificates',
    '--logfile=NUL',
  ]);
});

test('a router that lost its port to another program is not used', async () => {
  const { router, failures } = await routerOf("echo 'Clients: Exception in SAM bridge: bind'; exec sleep 60");
  router.start(256);
  expect(inEnglish((await until(() => failures[0])).cause)).toContain('took its port');
});

test('a router that ignores the request to stop is killed', async () => {
  const { router, dir } = await routerOf(`trap '' TERM; echo $$ > "\${0%/*}/data/pid"; exec sleep 60`);
  router.start(256);
  const pid = await until(() => Number(readFileSync(join(dir, 'pid'), { encoding: 'utf8', flag: 'a+' })), 25_000);
  await router.stop();
  expect(isAlive(pid)).toBe(false);
});

test('extra options that cannot be read stop the start, since they may be what keeps the router private', async () => {
  const { router, dir, failures } = await routerOf('exit 3');
  mkdirSync(join(dir, 'extra.conf'), { recursive: true });
  router.start(256);
  expect(inEnglish((await until(() => failures[0])).cause)).toBe(
    'router/extra.conf in the profile must be a file of at most 262144 bytes. Correct or remove it.',
  );
});
