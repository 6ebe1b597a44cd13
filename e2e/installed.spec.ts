import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { FuseV1Options, getCurrentFuseWire } from '@electron/fuses';
import { DEB_NAME, DIST, TARBALL_NAME } from '../scripts/package/names';
import { ROOT } from '../scripts/setup';
import { formatSettings, startTestnet } from '../scripts/testnet';
import type { Testnet } from '../scripts/testnet';
import { tetheredFolder } from '../scripts/testnet/tether';
import type { TetheredFolder } from '../scripts/testnet/tether';
import { expect, test } from './testing/fixtures';
import { install, Newcomer } from './testing/installed';

const OVER_I2P = { timeout: 360_000 };

let folder: TetheredFolder;
let installed: ReturnType<typeof install>;
let net: Testnet;
const people: Newcomer[] = [];

function newcomer(name: string, bin = installed.bin) {
  people.push(new Newcomer(join(folder.path, name), bin));
  return people.at(-1)!;
}

const flagsFor = (router: number) => ['--sam', net.router(router).sam, '--hops', '1'];

/** A router's bridge, and its port for datagrams. */
const portsOf = (router: number) => [-1, 0].map((step) => `127.0.0.1:${net.router(router).samPort + step}`);

test.describe.configure({ mode: 'serial' });

test.beforeAll(async () => {
  folder = tetheredFolder('clove-installed-');
  chmodSync(folder.path, 0o755);
  if (!process.env.CLOVE_PACKAGED) execFileSync('npm', ['run', 'package'], { cwd: ROOT, stdio: 'pipe' });
  installed = install(join(DIST, DEB_NAME), join(folder.path, 'root'));
  net = await startTestnet();
});

test.afterAll(async () => {
  for (const person of people) person.close();
  await net?.stop();
  installed?.remove();
  folder.remove();
});

test("the package has its fuses set, and holds a router, licences and only this platform's modules", async () => {
  const wire = await getCurrentFuseWire(join(installed.app, 'clove-desktop'));
  const fuses = Object.entries(wire).map(([index, state]) => [FuseV1Options[index], String.fromCharCode(state)]);
  expect(Object.fromEntries(fuses)).toMatchObject({
    RunAsNode: '0',
    EnableNodeOptionsEnvironmentVariable: '0',
    EnableNodeCliInspectArguments: '0',
    GrantFileProtocolExtraPrivileges: '0',
    OnlyLoadAppFromAsar: '1',
    EnableEmbeddedAsarIntegrityValidation: '1',
  });

  const resources = join(installed.app, 'resources');
  const files = readdirSync(resources, { recursive: true, encoding: 'utf8' }).sort();
  expect(files.filter((path) => path.endsWith('.node'))).toEqual([
    `node_modules/@signalapp/libsignal-client/prebuilds/linux-${process.arch}/@signalapp+libsignal-client.node`,
    'node_modules/sqlite3/build/Release/node_sqlite3.node',
  ]);
  expect(files.filter((path) => path.endsWith('.asar'))).toEqual(['app.asar']);
  expect(files).toContainEqual(expect.stringMatching(/^router\/certificates\/reseed\/.*\.crt$/));
  expect(files).toEqual(expect.arrayContaining(['node/LICENSE', 'licenses/clove.txt', 'router/licenses/libc6']));
  expect(readFileSync(join(resources, 'router/LICENSE'), 'utf8')).toContain('PurpleI2P');

  const share = join(installed.root, 'usr/share');
  expect(execFileSync('desktop-file-validate', [join(share, 'applications/clove.desktop')]).toString()).toBe('');
  expect(existsSync(join(share, 'icons/hicolor/scalable/apps/clove.svg'))).toBe(true);
});

test('the installed app and command exchange messages and files, and reach only their routers', async ({
  desktop: _,
}) => {
  const [alice, bob] = [newcomer('alice'), newcomer('bob')];
  const server = await bob.serve(...flagsFor(4), '--accept-files');
  await bob.clove('name', 'Bob');
  const { page, stop } = await alice.openApp(...flagsFor(3), '--', (await bob.clove('status')).invitation);
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const message = (text: string) => page.getByRole('article').filter({ hasText: text });

  await test.step("Alice starts Clove with Bob's invitation, and adds him", async () => {
    await page.getByRole('textbox', { name: 'Your name' }).fill('Alice');
    await button('Continue').click();
    await button('Start chatting').click();
    await expect(page.getByRole('dialog')).toContainText('An invitation from Bob');
    await button('Send request').click();
    await expect.poll(() => bob.clove('contacts'), OVER_I2P).toMatchObject([{ name: 'Alice', state: 'pending' }]);
    await bob.clove('add', (await alice.clove('status')).address);
  });

  await test.step('they chat, with links and misspellings that a browser would look up', async () => {
    const text = 'Helo from https://example.invalid/page';
    await page.getByRole('textbox', { name: 'Message', exact: true }).fill(text);
    await page.keyboard.press('Enter');
    await expect(message(text).getByRole('img', { name: /^(Delivered|Read)$/ })).toBeAttached(OVER_I2P);
    await bob.clove('send', 'Alice', 'See <img src="http://example.invalid/x.png">', '--wait');
    await message('x.png').hover();
    expect(await bob.clove('history', 'Alice')).toMatchObject([{ text }, { text: expect.stringContaining('x.png') }]);
  });

  await test.step('a file goes each way', async () => {
    const content = randomBytes(512 * 1024 + 1);
    for (const { home } of [alice, bob]) writeFileSync(join(home, `from ${basename(home)}.bin`), content);
    await alice.clove('send-file', 'Bob', 'from alice.bin', '--wait');
    await bob.clove('send-file', 'Alice', 'from bob.bin');
    await message('from bob.bin').getByRole('button', { name: 'Save to a folder' }).click(OVER_I2P);
    await expect(message('from bob.bin')).toContainText('Received and verified', OVER_I2P);
    expect(readFileSync(join(bob.downloads, 'from alice.bin')).equals(content)).toBe(true);
    expect(readFileSync(join(alice.downloads, 'from bob.bin')).equals(content)).toBe(true);
  });

  for (const view of ['Transfers', 'Router', 'Settings']) {
    await button(view).click();
    await expect(page.getByRole('heading', { name: view, level: 1 })).toBeVisible();
  }

  await test.step('the desktop hands a link to the running app', async () => {
    if (installed.whyNot) return;
    await alice.run('gio', 'open', 'clove:damaged');
    await expect(page.getByRole('dialog').getByRole('textbox', { name: 'Address' })).toHaveValue('clove:damaged');
  });

  const [app, command] = [await stop(), await server.stop()];
  expect(app).toMatchObject({ reached: portsOf(3), lookUps: [], listenedOn: ['127.0.0.1'] });
  expect(command).toMatchObject({ reached: portsOf(4), lookUps: [], listenedOn: ['127.0.0.1'] });
  // The watch followed Chromium into its helpers, and nothing came from the checkout or the system's Node.
  expect(app.files).toContainEqual(expect.stringMatching(/\.trace\.so$/));
  expect(app.programs).toContain('/proc/self/exe');
  expect(command.programs.filter((path) => basename(path) === 'node')).toEqual([
    expect.stringContaining(installed.app),
  ]);
  expect([...app.files, ...command.files].filter((path) => path.startsWith(`${ROOT}/`))).toEqual([]);
});

test('the watch sees another port and a look-up when there is one', async ({ bridge }) => {
  const stray = newcomer('stray');
  const server = await stray.serve('--sam', `localhost:${bridge.port}`);
  await expect.poll(() => stray.clove('status')).toMatchObject({ online: true });
  const { reached, lookUps } = await server.stop();
  expect(reached).toContain(`127.0.0.1:${bridge.port}`);
  expect(lookUps).toEqual(['localhost']);
});

test('the tar.gz works from any folder, and goes online through the router that it holds', async () => {
  const place = join(folder.path, 'my programs');
  mkdirSync(place);
  execFileSync('tar', ['-xf', join(DIST, TARBALL_NAME), '-C', place]);
  const carol = newcomer('carol', join(place, 'clove'));
  // These options keep the router on the private network.
  const router = join(carol.profile, 'router');
  mkdirSync(router, { recursive: true, mode: 0o700 });
  writeFileSync(join(router, 'extra.conf'), formatSettings(net.joinSettings));
  net.seedNetDb(router);
  carol.takeOwnership();
  await net.router(4).stop();

  const server = await carol.serve('--profile', carol.profile, ...flagsFor(4), '--built-in-router');
  await expect.poll(() => carol.clove('status'), OVER_I2P).toMatchObject({ online: true });
  const { programs, reached } = await server.stop();
  expect(programs).toContain(join(place, 'clove/resources/router/i2pd'));
  expect(reached.filter((target) => !target.startsWith('127.'))).toEqual([]);
});

test('removing the package leaves nothing of it, and keeps profiles', () => {
  test.skip(Boolean(installed.whyNot), `dpkg was not used (${installed.whyNot}), so the package was only unpacked`);
  expect(statSync('/opt/clove/chrome-sandbox')).toMatchObject({ uid: 0, mode: 0o104755 });
  const own = execFileSync('dpkg', ['--listfiles', 'clove'], { encoding: 'utf8' }).split('\n');
  installed.remove();
  expect(own).toContain('/usr/bin/clove');
  expect(own.filter((path) => path.includes('clove') && existsSync(path))).toEqual([]);
  expect(existsSync(join(people[0].profile, 'clove.db'))).toBe(true);
});
