import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE, ROOT } from '../../../scripts/setup/paths';

const BUILDS = join(CACHE, 'test-cli');
/** Longer than any run of tests, which may still be using an older build. */
const KEEP_MS = 6 * 60 * 60 * 1000;

let built: string | undefined;

/** The command, built from the source as it is now. Test files that run at once share one build. */
export function builtCommand(): string {
  return (built ??= build());
}

function build(): string {
  const folder = join(BUILDS, fingerprint());
  const entry = join(folder, 'cli', 'clove.js');
  mkdirSync(BUILDS, { recursive: true });
  if (existsSync(entry)) return entry;
  for (const name of readdirSync(BUILDS)) {
    const changed = statSync(join(BUILDS, name), { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (changed < Date.now() - KEEP_MS) rmSync(join(BUILDS, name), { recursive: true, force: true });
  }
  const draft = mkdtempSync(join(BUILDS, 'draft-'));
  try {
    execFileSync(process.execPath, ['--import', 'tsx', 'scripts/tasks.ts', 'build', 'cli'], {
      cwd: ROOT,
      env: { ...process.env, NODE_ENV: 'production', CLOVE_OUT: draft },
      stdio: 'pipe',
    });
    renameSync(draft, folder);
  } catch (error) {
    // Another test file may have finished the same build first.
    if (!existsSync(entry)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return entry;
}

function fingerprint(): string {
  const sources = ['main', 'locales'].flatMap((top) =>
    readdirSync(join(ROOT, top), { recursive: true, encoding: 'utf8' })
      .filter((path) => /\.(ts|js|json)$/.test(path) && !/\.test\.ts$|\btesting\b|^desktop\b/.test(path))
      .map((path) => join(top, path)),
  );
  const hash = createHash('sha256');
  for (const path of [...sources.sort(), 'package.json', 'package-lock.json', 'scripts/build.ts']) {
    hash.update(`${path} ${statSync(join(ROOT, path)).mtimeMs}\n`);
  }
  return hash.digest('hex').slice(0, 16);
}
