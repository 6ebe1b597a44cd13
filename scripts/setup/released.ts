import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { CACHE, ROOT } from './paths';
import { createWhole, outputOf, say, ScriptError } from './programs';

/** The first release. People run it, so every later Clove must talk to it and open what it saved. */
export const FIRST_RELEASE = '0bd3433c1b18fb1d609494b3327b5b51c81f18ba';

const LOG_TAIL_CHARS = 3_000;
const NPM_FLAGS = ['--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'];

/**
 * The `clove` command of a release, built from the repository's history. It gets the packages of its own lock file and is
 * built by its own scripts, so nothing that has changed in the checkout since can reach it.
 */
export function releasedCommand(commit: string = FIRST_RELEASE, repository: string = ROOT): string {
  const name = commit.slice(0, 7);
  const folder = join(CACHE, `released-${name}`);
  if (!existsSync(folder)) {
    requireCommit(commit, repository);
    say(`Building the command of ${name}`);
    createWhole(folder, (scratch) => buildIn(scratch, commit, repository));
  }
  return join(folder, 'out', 'cli', 'clove.js');
}

function requireCommit(commit: string, cwd: string): void {
  if (outputOf('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd }) !== undefined) return;
  const needed = `The compatibility tests build the released commit ${commit.slice(0, 7)} from the repository's history`;
  const shallow = outputOf('git', ['rev-parse', '--is-shallow-repository'], { cwd })?.trim() === 'true';
  throw new ScriptError(
    shallow
      ? `${needed}, and this shallow clone lacks it. Run "git fetch --unshallow".`
      : `${needed}, and git cannot find it here. Run them in a full clone, with git installed.`,
  );
}

function buildIn(scratch: string, commit: string, repository: string): string {
  const [archive, tree] = [join(scratch, 'source.tar'), join(scratch, 'tree')];
  mkdirSync(tree);
  quietly('git', ['archive', '--output', archive, commit], repository);
  quietly('tar', ['-xf', archive], tree);
  quietly('npm', ['ci', '--include=dev', ...NPM_FLAGS], tree);
  borrowSqlite(tree);
  quietly(process.execPath, ['scripts/bootstrap.js', 'build', 'cli'], tree);
  quietly('npm', ['prune', '--omit=dev', ...NPM_FLAGS], tree);
  return tree;
}

/** Compiling sqlite3 takes minutes. The release's own set-up does that if the checkout has no native part of its version. */
function borrowSqlite(tree: string): void {
  const [ours, theirs] = [join(ROOT, 'node_modules', 'sqlite3'), join(tree, 'node_modules', 'sqlite3')];
  const native = join('build', 'Release', 'node_sqlite3.node');
  if (existsSync(join(ours, native)) && versionOf(ours) === versionOf(theirs))
    cpSync(join(ours, native), join(theirs, native));
}

function versionOf(folder: string): string {
  return z.object({ version: z.string() }).parse(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')))
    .version;
}

function quietly(program: string, args: string[], cwd: string): void {
  const env = { ...process.env, NODE_ENV: 'production', CLOVE_OUT: undefined };
  const { status, stderr, error } = spawnSync(program, args, { cwd, env, encoding: 'utf8' });
  if (status === 0) return;
  const cause = error?.message ?? stderr.slice(-LOG_TAIL_CHARS);
  throw new ScriptError(`${cause}\nThe released command could not be built. Failed: ${[program, ...args].join(' ')}`);
}
