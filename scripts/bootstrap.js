// Every npm script starts here. This file runs before any package is installed, so it is plain JavaScript.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const root = new URL('..', import.meta.url);

function readJson(path) {
  const file = new URL(path, root);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

function fail(message) {
  console.error(message);
  process.exit(1);
}

/** The range is a list of `^VERSION` and `>=VERSION`. */
function checkNode() {
  const range = readJson('package.json').engines.node;
  const { node } = process.versions;
  const fits = [...range.matchAll(/(\^|>=)([\d.]+)/g)].some(
    ([, sign, least]) =>
      node.localeCompare(least, 'en', { numeric: true }) >= 0 && (sign === '>=' || parseInt(node) === parseInt(least)),
  );
  if (!fits) fail(`Clove needs Node.js ${range}, and this is ${node}.`);
}

function matchesLockFile() {
  return Object.entries(readJson('package-lock.json').packages).every(
    ([path, { version, optional }]) => path === '' || optional || readJson(`${path}/package.json`)?.version === version,
  );
}

/** Install scripts stay off. The one that matters, sqlite3's, runs in set-up, which can fetch a compiler for it. */
function installPackages() {
  const verb = existsSync(new URL('node_modules', root)) ? 'install --no-save' : 'ci';
  const command = `npm ${verb} --include=dev --ignore-scripts --no-audit --no-fund`;
  console.error('Installing npm packages');
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) fail(`Failed: ${command}`);
}

checkNode();
if (!matchesLockFile()) installPackages();
(await import('tsx/esm/api')).register();
await import('./tasks.ts');
