import { chmodSync, cpSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from '../setup';
import { ensurePackages } from '../setup/debian';
import { isFallbackElectron } from '../setup/electron';
import { attend, findOnPath, outputOf, run, say, ScriptError } from '../setup/programs';
import { LINUX_PROGRAM } from './builder';
import { binariesIn, librariesNeeded } from './libraries';
import { maintainer } from './maintainer';
import { DEB_NAME, DEBIAN_ARCH, TARBALL_NAME, VERSION } from './names';

/** The folder's `share/`, which is laid out as a desktop expects it under `/usr/share` or `~/.local/share`. */
const SHARE = {
  'applications/clove.desktop': 'linux/clove.desktop',
  'icons/hicolor/512x512/apps/clove.png': 'icon.png',
  'icons/hicolor/scalable/apps/clove.svg': 'icon.svg',
};

/** Debian 13 and Ubuntu 24.04 renamed some. GTK brings the rest of what Electron links to. */
const DEPENDS = [
  'libgtk-3-0 | libgtk-3-0t64',
  'libnss3',
  'libasound2 | libasound2t64',
  'libgbm1',
  'libudev1',
  'libnotify4',
  'libsecret-1-0',
  'libgcc-s1',
];
const RECOMMENDS = ['fonts-noto-color-emoji', 'xdg-utils', 'desktop-file-utils'];

/** Makes the .deb and the tar.gz from the app's `folder`, which it takes over. */
export async function makeLinuxPackages(folder: string, work: string, dist: string): Promise<string[]> {
  const tree = join(work, 'deb');
  const app = join(tree, 'opt', 'clove');
  mkdirSync(dirname(app), { recursive: true });
  renameSync(folder, app);
  completeApp(app);
  addSystemFiles(tree);
  // Whatever the builder's umask, every user can read it all and only its owner can change it.
  run('chmod', ['-R', 'u=rwX,go=rX', tree]);
  // Chromium's sandbox falls back on this helper where user namespaces are denied.
  chmodSync(join(app, 'chrome-sandbox'), 0o4755);

  say('Compressing');
  const owner = ['--owner=0', '--group=0', '--numeric-owner', '--mode=u-s'];
  const jobs = [
    pack(work, dist, TARBALL_NAME, 'tar', (to) => [...owner, '-I', 'gzip -3', '-cf', to, '-C', dirname(app), 'clove']),
  ];
  if (findOnPath('dpkg-deb')) {
    jobs.push(pack(work, dist, DEB_NAME, 'dpkg-deb', (to) => ['--root-owner-group', '-Zzstd', '-z6', '-b', tree, to]));
  } else say('There is no dpkg-deb here, so there will be no .deb.');
  return Promise.all(jobs);
}

/** A package appears in `dist` only once it is whole. */
async function pack(
  work: string,
  dist: string,
  name: string,
  program: string,
  args: (to: string) => string[],
): Promise<string> {
  const code = await attend(program, args(join(work, name)), { stdio: ['ignore', 'ignore', 'inherit'] });
  if (code !== 0) throw new ScriptError(`${program} could not make ${name} (exit ${code}).`);
  renameSync(join(work, name), join(dist, name));
  return join(dist, name);
}

function completeApp(app: string): void {
  // Electron's sample app runs any script that it is given.
  rmSync(join(app, 'resources', 'default_app.asar'), { force: true });
  symlinkSync('resources/bin/clove', join(app, 'clove'));
  for (const [to, from] of Object.entries(SHARE)) cpSync(join(ROOT, 'resources', from), join(app, 'share', to));
}

function addSystemFiles(tree: string): void {
  const app = join(tree, 'opt', 'clove');
  cpSync(join(app, 'share'), join(tree, 'usr/share'), { recursive: true });
  cpSync(join(ROOT, 'resources/linux/clove.service'), join(tree, 'usr/lib/systemd/user/clove.service'));
  cpSync(join(ROOT, 'LICENSE'), join(tree, 'usr/share/doc/clove/copyright'));
  mkdirSync(join(tree, 'usr/bin'));
  for (const name of ['clove', LINUX_PROGRAM]) symlinkSync(`/opt/clove/${name}`, join(tree, 'usr/bin', name));
  const kibibytes = parseInt(outputOf('du', ['-sk', tree]) ?? '0');
  mkdirSync(join(tree, 'DEBIAN'));
  writeFileSync(join(tree, 'DEBIAN', 'control'), control(app, kibibytes));
}

function control(app: string, kibibytes: number): string {
  const { name, email } = maintainer();
  ensurePackages(['binutils']);
  // The router brings its own libraries.
  const router = join(app, 'resources', 'router', '/');
  const { glibc, libstdcxx } = librariesNeeded(binariesIn(app).filter((path) => !path.startsWith(router)));
  say(`The packages need glibc ${glibc} and the libstdc++ of GCC ${libstdcxx}, or later ones.`);
  return [
    'Package: clove',
    `Version: ${VERSION}`,
    `Architecture: ${DEBIAN_ARCH}`,
    `Maintainer: ${email ? `${name} <${email}>` : name}`,
    `Installed-Size: ${kibibytes}`,
    `Depends: ${[`libc6 (>= ${glibc})`, `libstdc++6 (>= ${libstdcxx})`, ...DEPENDS].join(', ')}`,
    `Recommends: ${RECOMMENDS.join(', ')}`,
    'Section: net',
    'Priority: optional',
    'Description: messenger and file drop over the I2P anonymity network',
    ' There is no account and no server. The package holds the desktop app, the',
    ' clove command, and an i2pd router that runs only if you ask for it.',
    ...(isFallbackElectron() ? [' .', ' This is a test build, on an old and unofficial copy of Electron.'] : []),
    '',
  ].join('\n');
}
