import { spawnSync } from 'node:child_process';
import { ensurePackages } from './debian';
import { ROOT } from './paths';
import { outputOf, say, ScriptError } from './programs';

const COMPILER_PACKAGES = ['python3', 'make', 'g++'];
const LOG_TAIL_CHARS = 3_000;

function loads(): boolean {
  return outputOf(process.execPath, ['-e', "require('sqlite3')"], { cwd: ROOT }) !== undefined;
}

/** npm 11 skips an install script, and still succeeds, unless `allowScripts` in package.json names the package. */
function rebuild(more: NodeJS.ProcessEnv = {}): string {
  const env = { JOBS: 'max', ...process.env, ...more };
  return spawnSync('npm rebuild sqlite3 --ignore-scripts=false', { cwd: ROOT, env, shell: true, encoding: 'utf8' })
    .stderr;
}

/** Gets sqlite3's native part: a ready-made one if it can be downloaded, else compiled here. Electron loads the same file. */
export function ensureSqlite(): void {
  if (loads()) return;
  say('Building sqlite3, which can take a few minutes');
  rebuild();
  if (loads()) return;
  ensurePackages(COMPILER_PACKAGES);
  // The ready-made one needs glibc 2.38, which Debian 12 lacks, and its installer takes it without trying to load it.
  const log = rebuild({ npm_config_build_from_source: 'true' });
  if (loads()) return;
  throw new ScriptError(
    `${log.slice(-LOG_TAIL_CHARS)}\nsqlite3 could not be built. It needs Python 3, make and a C++ compiler.`,
  );
}
