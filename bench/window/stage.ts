import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'vite';
import { startBridge } from '../../main/sam/testing/bridge';
import { buildApp } from '../../scripts/build';
import { APP_ENTRY, ROOT } from '../../scripts/setup';
import { terminate, tetheredFolder } from '../../scripts/testnet/tether';
import { note } from '../rig/report';
import type { Launch } from './app';
import { CONTACTS, MESSAGES, seedProfile } from './seed';

export interface Stage {
  clove: Launch;
  empty: Launch;
}

async function buildEmptyApp(dir: string): Promise<void> {
  const root = join(ROOT, 'bench/window/empty');
  await build({
    configFile: false,
    root,
    base: './',
    logLevel: 'warn',
    build: { outDir: join(dir, 'page'), emptyOutDir: true },
  });
  copyFileSync(join(root, 'main.js'), join(dir, 'main.js'));
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ name: 'empty', type: 'module', main: 'main.js' }));
}

/** Runs `work` with both apps built, a seeded profile, a scripted bridge, and a display and session bus of their own. */
export async function withStage<T>(work: (stage: Stage) => Promise<T>): Promise<T> {
  return withDesktop(async ({ folder, env, launch }) => {
    const [profile, empty] = [join(folder, 'profile'), join(folder, 'empty')];
    note(`Building, and seeding ${MESSAGES} messages over ${CONTACTS} contacts`);
    await buildApp();
    await buildEmptyApp(empty);
    await seedProfile(profile);
    return work({ clove: launch(APP_ENTRY, profile), empty: { args: [empty], env, usable: 'h1' } });
  });
}

export interface BenchDesktop {
  folder: string;
  env: NodeJS.ProcessEnv;
  /** How to start that build of Clove on that profile. */
  launch: (entry: string, profile: string) => Launch;
}

export async function withDesktop<T>(work: (desktop: BenchDesktop) => Promise<T>): Promise<T> {
  const folder = tetheredFolder('clove-bench-');
  const home = join(folder.path, 'home');
  const bridge = await startBridge({ dialect: 'i2pd' });
  const servers: ChildProcess[] = [];
  const addressOf = async (program: string, ...args: string[]): Promise<string> => {
    const server = spawn(program, args, { stdio: ['ignore', 'pipe', 'ignore'] });
    servers.push(server);
    await once(server, 'spawn');
    return String(await once(server.stdout, 'data')).trim();
  };
  try {
    mkdirSync(home);
    const env = {
      PATH: process.env.PATH,
      HOME: home,
      NO_AT_BRIDGE: '1',
      DISPLAY: `:${await addressOf('Xvfb', '-displayfd', '1', '-noreset', '-nolisten', 'tcp', '-screen', '0', '1280x900x24')}`,
      DBUS_SESSION_BUS_ADDRESS: await addressOf('dbus-daemon', '--session', '--nofork', '--print-address'),
    };
    const launch = (entry: string, profile: string): Launch => {
      const args = [entry, '--profile', profile, '--sam', `${bridge.host}:${bridge.port}`];
      return { args, env, usable: '[role=option]' };
    };
    return await work({ folder: folder.path, env, launch });
  } finally {
    await Promise.all([bridge.close(), ...servers.map((server) => terminate(server))]);
    folder.remove();
  }
}
