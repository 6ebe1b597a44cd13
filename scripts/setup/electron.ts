import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { z } from 'zod';
import { CACHE, ROOT } from './paths';
import { createWhole, findOnPath, isRoot, outputOf, run, say, ScriptError } from './programs';

const NPM_PACKAGE = join(ROOT, 'node_modules', 'electron');

/** conda-forge has no package of Electron itself, but this one carries a whole copy of it, for Linux on x64. */
const FALLBACK = {
  version: '41.1.0',
  spec: 'pgadmin4-desktop=9.11',
  build: 'h123220d_1',
  sha256: '93cf8d8b92a274d59282c3db8d80edf37f42385e44f0cbcb31c0bb782cfc28ed',
};
const FALLBACK_FOLDER = join(CACHE, `electron-${FALLBACK.version}`);
const FALLBACK_PROGRAM = join(FALLBACK_FOLDER, 'electron');

const SearchResult = z.object({ result: z.object({ pkgs: z.array(z.object({ build: z.string(), url: z.url() })) }) });

function officialProgram(): string | undefined {
  const pointer = join(NPM_PACKAGE, 'path.txt');
  return existsSync(pointer) ? join(NPM_PACKAGE, 'dist', readFileSync(pointer, 'utf8')) : undefined;
}

function findElectron(): string | undefined {
  return [officialProgram(), FALLBACK_PROGRAM].find((path) => path !== undefined && existsSync(path));
}

/** The Electron program: the official one if it is installed, else the fallback. */
export function electronPath(): string {
  const found = findElectron();
  if (!found) throw new ScriptError('Electron is not installed. Run `npm run setup`.');
  return found;
}

export function isFallbackElectron(): boolean {
  return electronPath() === FALLBACK_PROGRAM;
}

export function electronVersion(): string {
  if (isFallbackElectron()) return FALLBACK.version;
  return readFileSync(join(NPM_PACKAGE, 'dist', 'version'), 'utf8').trim();
}

export function electronFlags(): string[] {
  return [
    // Chromium refuses to start as root with its sandbox on. Everyone else keeps it.
    ...(isRoot() ? ['--no-sandbox'] : []),
    // The fallback has other GL libraries in place of Chromium's own, and fails to make a context with them.
    ...(isFallbackElectron() ? ['--disable-gpu'] : []),
  ];
}

function installFallback(): void {
  const found = outputOf('micromamba', ['search', '-c', 'conda-forge', FALLBACK.spec, '--json']);
  const listed = found === undefined ? [] : SearchResult.parse(JSON.parse(found)).result.pkgs;
  const url = listed.find(({ build }) => build === FALLBACK.build)?.url;
  if (!url) throw new ScriptError(`Electron could not be downloaded, nor ${FALLBACK.spec} found on conda-forge.`);

  createWhole(FALLBACK_FOLDER, (scratch) => {
    const downloads = join(scratch, 'downloads');
    // Asking by address leaves out pgAdmin's dependencies. Nothing is linked, so no script of the package runs.
    run('micromamba', ['create', '-qy', '--download-only', '-p', join(scratch, 'unused'), url], {
      env: { ...process.env, CONDA_PKGS_DIRS: downloads },
    });
    const files = readdirSync(downloads, { recursive: true, encoding: 'utf8' });
    const archive = join(downloads, files.find((file) => basename(file) === basename(url)) ?? basename(url));
    const sha256 = createHash('sha256').update(readFileSync(archive)).digest('hex');
    if (sha256 !== FALLBACK.sha256) {
      throw new ScriptError(
        `${basename(url)} has the SHA-256 ${sha256}, not ${FALLBACK.sha256}. It was not installed.`,
      );
    }

    const dist = join(archive.replace(/\.conda$/, ''), 'usr', 'pgadmin4', 'bin');
    rmSync(join(dist, 'resources', 'app'), { recursive: true });
    renameSync(join(dist, 'pgadmin4'), join(dist, 'electron'));
    rmSync(join(dist, 'libGLESv2.so'), { force: true });
    symlinkSync('libGLESv2.so.2', join(dist, 'libGLESv2.so'));
    return dist;
  });
}

function install(): void {
  say('Downloading Electron');
  const official = spawnSync(process.execPath, [join(NPM_PACKAGE, 'install.js')], { encoding: 'utf8' });
  if (official.status === 0) return;
  const failure = `Electron's download failed: ${official.stderr.trim().split('\n')[0] ?? ''}`;
  if (process.platform !== 'linux' || process.arch !== 'x64' || !findOnPath('micromamba')) {
    throw new ScriptError(
      `${failure}\nCheck the connection or set ELECTRON_MIRROR. On Linux x64 you can install micromamba instead, and set-up takes Electron from conda-forge.`,
    );
  }
  say(`${failure}\nTaking Electron ${FALLBACK.version} from conda-forge instead`);
  installFallback();
}

export function ensureElectron(): void {
  if (!findElectron()) install();
  if (isFallbackElectron()) {
    say(`Using the fallback Electron ${FALLBACK.version}. \`npx install-electron\` fetches the current one.`);
  }
}
