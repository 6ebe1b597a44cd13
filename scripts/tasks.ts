import { existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { appArguments, checkDesktop } from './launch';
import {
  builtInRouterFolder,
  electronPath,
  ensureI2pd,
  ensureOldI2pd,
  ensureSqlite,
  OUT,
  releasedCommand,
  ROOT,
  setUpAll,
  setUpApp,
} from './setup';
import { CACHE } from './setup/paths';
import { attend, run, say, ScriptError } from './setup/programs';

/** A task that returns a number ends with that exit code. One that fails throws. */
type Task = (args: string[]) => Promise<unknown> | undefined;

/** Wide enough for two windows side by side. */
const SCREEN = '2560x1440x24';

const TOOLS = {
  eslint: 'eslint/bin/eslint.js',
  playwright: '@playwright/test/cli.js',
  prettier: 'prettier/bin/prettier.cjs',
  tsc: 'typescript/bin/tsc',
  vitest: 'vitest/vitest.mjs',
};

function toolPath(name: keyof typeof TOOLS): string {
  return join(ROOT, 'node_modules', TOOLS[name]);
}

function runTool(name: keyof typeof TOOLS, args: string[]): undefined {
  run(process.execPath, [toolPath(name), ...args]);
}

function orEverything(paths: string[]): string[] {
  return paths.length > 0 ? paths : ['.'];
}

function lint(paths: string[]): undefined {
  runTool('prettier', ['--check', '--log-level=warn', ...orEverything(paths)]);
  runTool('eslint', ['--max-warnings=0', ...orEverything(paths)]);
}

/** Vite is loaded only by the tasks that build. */
async function build(args: string[] = []): Promise<void> {
  const { buildAll, buildCommand } = await import('./build');
  if (args.length === 0) await buildAll();
  else if (args.join(' ') === 'cli') await buildCommand();
  else throw new ScriptError('Use `npm run build`, or `npm run build -- cli` for the command alone.');
}

/** On Linux the tests get a display and a session bus of their own, and never touch the user's desktop. */
function playwright(args: string[]): undefined {
  const line = [toolPath('playwright'), 'test', ...args];
  if (process.platform !== 'linux') {
    run(process.execPath, line);
    return;
  }
  run('xvfb-run', ['-a', '-s', `-screen 0 ${SCREEN}`, 'dbus-run-session', '--', process.execPath, ...line], {
    env: { ...process.env, WAYLAND_DISPLAY: undefined, XDG_SESSION_TYPE: 'x11' },
  });
}

async function start(args: string[]): Promise<number> {
  const demo = args.includes('--demo');
  setUpApp();
  if (demo) ensureI2pd();
  checkDesktop();
  await build();
  if (!demo) {
    process.env.CLOVE_I2PD_DIR ??= builtInRouterFolder() ?? '';
    // npm moves to the checkout, but paths in the flags are relative to where the user stands.
    return attend(electronPath(), appArguments(args), { cwd: process.env.INIT_CWD ?? ROOT });
  }
  const { runDemo } = await import('./demo');
  await runDemo(args.filter((arg) => arg !== '--demo'));
  return 0;
}

async function test(args: string[]): Promise<void> {
  if (args.length > 0) {
    throw new ScriptError(
      '`npm test` runs everything. To choose, use `npm run vitest -- ARGS` or `npm run e2e -- ARGS`.',
    );
  }
  await step('Set-up', setup);
  await step('Build', build);
  await step('Build of the first release', () => void releasedCommand());
  // The router tests mostly wait, so they run beside the next steps, and their report follows. Each router gets as
  // large a share of the processor as all of Vitest does, so the unit tests come last, when most routers are gone.
  const report = join(CACHE, 'router-tests.log');
  const log = openSync(report, 'w');
  const routers = attend(process.execPath, [toolPath('vitest'), 'run', '--project', 'routers'], {
    stdio: ['ignore', log, log],
  });
  try {
    await step('Format and lint', lint);
    await step('Types', types);
    await step('Unit tests', () => vitest(['--project', 'unit']));
  } finally {
    await step('Router tests', async () => {
      const code = await routers;
      process.stdout.write(readFileSync(report));
      if (code !== 0) throw new ScriptError('The router tests failed.');
    });
  }
  await step('End-to-end tests', playwright);
}

async function step(title: string, task: Task): Promise<void> {
  say(`\n== ${title}`);
  const began = performance.now();
  await task([]);
  say(`== ${title}: passed in ${Math.round((performance.now() - began) / 1000)} s`);
}

function setup(): undefined {
  setUpAll();
}

function types(args: string[]): undefined {
  runTool('tsc', args);
}

function vitest(args: string[]): undefined {
  ensureSqlite();
  ensureI2pd();
  ensureOldI2pd();
  runTool('vitest', ['run', ...args]);
}

async function e2e(args: string[]): Promise<void> {
  setUpAll();
  if (!existsSync(join(OUT, 'package.json'))) await build();
  playwright(args);
}

function measure(script: string, args: string[]): Promise<number> {
  setUpAll();
  return attend(process.execPath, ['--import', 'tsx', script, ...args]);
}

const TASKS: Partial<Record<string, Task>> = {
  setup,
  start,
  test,
  lint,
  types,
  vitest,
  e2e,
  build: (args) => {
    ensureSqlite();
    return build(args);
  },
  // npm runs this to pack the command or to install it from git. It needs neither Electron nor a compiler.
  prepare: () => build(['cli']),
  package: async (args) => (await import('./package')).makePackages(args),
  format: (paths) => runTool('prettier', ['--write', '--log-level=warn', ...orEverything(paths)]),
  bench: (args) => measure('bench/main.ts', args),
  soak: (args) => measure('bench/soak.ts', args),
};

// Editors built on Electron leave this in their terminals, where it would turn our Electron into plain Node.
delete process.env.ELECTRON_RUN_AS_NODE;

try {
  const [name = '', ...args] = process.argv.slice(2);
  const task = TASKS[name];
  if (!task) throw new ScriptError(`There is no task "${name}". The tasks are ${Object.keys(TASKS).join(', ')}.`);
  const result = await task(args);
  if (typeof result === 'number') process.exitCode = result;
} catch (error) {
  if (!(error instanceof ScriptError)) throw error;
  say(error.message);
  process.exitCode = 1;
}
