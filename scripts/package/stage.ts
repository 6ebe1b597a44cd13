import { cpSync, existsSync, mkdirSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import manifest from '../../package.json';
import { OUT, ROOT } from '../setup';
import { isFallbackElectron } from '../setup/electron';
import { outputOf, ScriptError } from '../setup/programs';
import { maintainer } from './maintainer';
import { stageRouter } from './router';

const WINDOWS = process.platform === 'win32';

/** What the native modules load when they run. Their sources, installers and other platforms' builds stay out. */
const MODULE_FILES = {
  sqlite3: ['lib', 'build/Release/node_sqlite3.node'],
  bindings: ['bindings.js'],
  'file-uri-to-path': ['index.js'],
  '@signalapp/libsignal-client': ['dist', `prebuilds/${process.platform}-${process.arch}`],
  'node-gyp-build': ['index.js', 'node-gyp-build.js'],
};

/** The libraries that every Linux has. A Node that needs others, as a distribution's own does, cannot be moved. */
const SYSTEM_LIBRARY = /^(?:linux-vdso|lib(?:c|m|dl|rt|pthread|atomic|gcc_s|stdc\+\+)\.so|\/.*\/ld-linux)/;

/** NODE_OPTIONS and NODE_PATH are meant for the user's own Node, which may be another version. */
const COMMAND = `#!/bin/sh
resources=$(dirname "$(readlink -f "$0")")/..
unset NODE_OPTIONS NODE_PATH
exec "$resources/node/node" "$resources/cli/clove.js" "$@"
`;
const WINDOWS_COMMAND = [
  '@echo off',
  'setlocal',
  'set NODE_OPTIONS=',
  'set NODE_PATH=',
  '"%~dp0..\\node\\node.exe" "%~dp0..\\cli\\clove.js" %*',
  '',
].join('\r\n');

/** What goes into `app.asar`. */
export function stageApp(folder: string): void {
  for (const part of ['main', 'preload', 'renderer']) cpSync(join(OUT, part), join(folder, part), { recursive: true });
  const { name, productName, version, description, license, type } = manifest;
  const own = { name, productName, version, description, license, type, author: maintainer().name };
  // Desktops match a window to its entry, and so to its icon, by `desktopName`.
  writeJson(join(folder, 'package.json'), { ...own, main: 'main/index.js', desktopName: 'clove.desktop' });
}

/** What goes beside `app.asar`. The app and the command find the one `node_modules` there by looking upward. */
export function stageResources(folder: string, router: string | undefined): void {
  cpSync(join(OUT, 'cli'), join(folder, 'cli'), { recursive: true });
  writeJson(join(folder, 'cli', 'package.json'), { type: manifest.type });
  mkdirSync(join(folder, 'bin'));
  if (WINDOWS) writeFileSync(join(folder, 'bin', 'clove.cmd'), WINDOWS_COMMAND);
  else writeFileSync(join(folder, 'bin', 'clove'), COMMAND, { mode: 0o755 });
  if (isFallbackElectron()) writeFileSync(join(folder, 'no-gpu'), '');
  stageModules(join(folder, 'node_modules'));
  stageNode(join(folder, 'node'));
  stageRouter(join(folder, 'router'), router);
  cpSync(join(ROOT, 'LICENSE'), join(folder, 'licenses', 'clove.txt'));
  for (const part of ['main', 'renderer']) {
    cpSync(join(OUT, part, 'licenses.md'), join(folder, 'licenses', `${part}.md`));
  }
}

function stageModules(folder: string): void {
  for (const [name, parts] of Object.entries(MODULE_FILES)) {
    const source = join(ROOT, 'node_modules', name);
    const licences = readdirSync(source).filter((file) => /^licen[cs]e/i.test(file));
    for (const part of ['package.json', ...licences, ...parts]) {
      cpSync(join(source, part), join(folder, name, part), {
        recursive: true,
        filter: (path) => !path.endsWith('.d.ts'),
      });
    }
  }
}

/** The command runs on a Node of its own, so that Electron's RunAsNode fuse can be off. */
function stageNode(folder: string): void {
  const node = realpathSync(process.execPath);
  const libraries = process.platform === 'linux' ? (outputOf('ldd', [node]) ?? '').split('\n') : [];
  const licence = ['LICENSE', '../LICENSE', '../share/doc/nodejs/LICENSE']
    .map((path) => join(dirname(node), path))
    .find((path) => existsSync(path));
  if (!licence || libraries.some((line) => line.trim() !== '' && !SYSTEM_LIBRARY.test(line.trim()))) {
    throw new ScriptError(
      `The package takes a copy of the Node that builds it, but ${node} does not stand alone with its licence. Use an official build of Node.js.`,
    );
  }
  cpSync(node, join(folder, WINDOWS ? 'node.exe' : 'node'));
  cpSync(licence, join(folder, 'LICENSE'));
}

function writeJson(path: string, value: unknown): void {
  writeFileSync(path, `${JSON.stringify(value, undefined, 2)}\n`);
}
