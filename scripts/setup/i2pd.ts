import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensurePackages, refreshPackageLists } from './debian';
import { CACHE } from './paths';
import { createWhole, findOnPath, outputOf, run, say, ScriptError } from './programs';

/** The oldest release known to form a network on loopback. 2.45 refuses connections from such addresses. */
const OLDEST_MINOR = 56;

const UNPACKED_FOLDER = join(CACHE, 'i2pd');
const UNPACKED_PROGRAM = join(UNPACKED_FOLDER, 'i2pd');

const DEBIAN_13 = 'trixie';
/** OpenSSL links to this. Every other library, the C library included, is among i2pd's own dependencies. */
const INDIRECT_LIBRARIES = ['libzstd1'];

const LOADERS: Partial<Record<string, string>> = {
  x64: 'x86_64-linux-gnu/ld-linux-x86-64.so.2',
  arm64: 'aarch64-linux-gnu/ld-linux-aarch64.so.1',
};

const INSTALL_BY_HAND = `Install i2pd 2.${OLDEST_MINOR} or later and put it on the PATH.`;

function isNewEnough(program: string): boolean {
  const version = /version (\d+)\.(\d+)/.exec(outputOf(program, ['--version']) ?? '');
  return version !== null && (Number(version[1]) > 2 || Number(version[2]) >= OLDEST_MINOR);
}

function findI2pd(): string | undefined {
  // For a run of the tests on another version.
  if (process.env.CLOVE_TEST_I2PD) return process.env.CLOVE_TEST_I2PD;
  const installed = findOnPath('i2pd');
  if (installed && isNewEnough(installed)) return installed;
  return existsSync(UNPACKED_PROGRAM) ? UNPACKED_PROGRAM : undefined;
}

/** An i2pd that can be part of a private network. */
export function i2pdPath(): string {
  const found = findI2pd();
  if (!found) throw new ScriptError('There is no recent i2pd. Run `npm run setup`.');
  return found;
}

/** The Debian mirror that this system already uses. */
function debianMirror(): string | undefined {
  const uris = outputOf('apt-get', ['indextargets', '--format', '$(REPO_URI)', 'Origin: Debian', 'Label: Debian']);
  return uris?.split('\n').find(Boolean);
}

/** Runs apt with lists of its own in `scratch`: it checks Debian's signatures, needs no root and changes nothing. */
function downloadPackages(mirror: string, scratch: string, suite: string, extra: string[]): string[] {
  for (const folder of ['lists/partial', 'cache/archives/partial', 'sources.d']) {
    mkdirSync(join(scratch, folder), { recursive: true });
  }
  const keyring = '/usr/share/keyrings/debian-archive-keyring.gpg';
  writeFileSync(join(scratch, 'sources.list'), `deb [signed-by=${keyring}] ${mirror} ${suite} main\n`);
  const settings = Object.entries({
    'Dir::Etc::SourceList': 'sources.list',
    'Dir::Etc::SourceParts': 'sources.d',
    'Dir::State::Lists': 'lists',
    'Dir::Cache': 'cache',
  }).flatMap(([key, path]) => ['-o', `${key}=${join(scratch, path)}`]);
  run('apt-get', ['-qq', ...settings, 'update']);
  // The libraries' names hold their versions, which change in a suite that is still being made.
  const depends = /^Depends: (.*)/m.exec(outputOf('apt-cache', [...settings, 'show', `i2pd/${suite}`]) ?? '')?.[1];
  const libraries = depends?.match(/(?<=^|, )z?lib[^ ,]+/g) ?? [];
  const names = ['i2pd', ...libraries, ...INDIRECT_LIBRARIES, ...extra];
  run('apt-get', ['-qq', ...settings, 'download', ...names.map((name) => `${name}/${suite}`)], {
    cwd: scratch,
  });
  return readdirSync(scratch)
    .filter((file) => file.endsWith('.deb'))
    .map((file) => join(scratch, file));
}

/**
 * Downloads a Debian suite's i2pd and the `extra` packages. All its libraries come too, so that it runs on an older
 * system. `loader` is relative to their `usr/lib`.
 */
export function downloadI2pd(
  scratch: string,
  extra: string[] = [],
  suite: string = DEBIAN_13,
): { debs: string[]; loader: string } {
  const loader = LOADERS[process.arch];
  if (!loader || !findOnPath('apt-get')) throw new ScriptError(INSTALL_BY_HAND);
  if (!debianMirror()) refreshPackageLists();
  const mirror = debianMirror();
  if (!mirror) throw new ScriptError(`${INSTALL_BY_HAND} On Debian, \`sudo apt-get update\` is enough.`);
  ensurePackages(['debian-archive-keyring']);
  return { debs: downloadPackages(mirror, scratch, suite, extra), loader };
}

/** Unpacks it into `folder`, with a launcher named `i2pd`. Installing it instead would start a public router. */
export function unpackI2pd(folder: string, suite: string): void {
  createWhole(folder, (scratch) => {
    const tree = join(scratch, 'tree');
    const { debs, loader } = downloadI2pd(scratch, [], suite);
    for (const deb of debs) run('dpkg-deb', ['--extract', deb, tree]);
    // Debian 12 still keeps some libraries in /lib.
    if (existsSync(join(tree, 'lib'))) run('cp', ['-a', join(tree, 'lib'), join(tree, 'usr')]);
    const launcher = [
      '#!/bin/sh',
      `loader="\${0%/*}/usr/lib/${loader}"`,
      'exec "$loader" --library-path "${loader%/*}" "${0%/*}/usr/bin/i2pd" "$@"',
    ];
    writeFileSync(join(tree, 'i2pd'), `${launcher.join('\n')}\n`, { mode: 0o755 });
    if (!outputOf(join(tree, 'i2pd'), ['--version']))
      throw new ScriptError(`Debian's i2pd does not run here. ${INSTALL_BY_HAND}`);
    return tree;
  });
}

export function ensureI2pd(): void {
  if (findI2pd()) return;
  say("Unpacking Debian 13's i2pd");
  unpackI2pd(UNPACKED_FOLDER, DEBIAN_13);
}
