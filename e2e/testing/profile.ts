import { spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { _electron as electron, expect } from '@playwright/test';
import { connectApi } from '../../main/api/socket-client';
import type { ApiClient } from '../../main/api/socket-client';
import { appArguments } from '../../scripts/launch';
import { CLI_ENTRY, electronPath } from '../../scripts/setup';
import { terminate } from '../../scripts/testnet/tether';
import { App } from './app';

/** One user's machine: a home folder, with a profile that does not exist yet. */
export class Profile {
  readonly dir: string;
  readonly downloads: string;
  /** Names the bridge in the environment, which a setting wins over, rather than with a flag. */
  bridgeIsSetting = false;
  private readonly processes: ChildProcess[] = [];
  private readonly apps: App[] = [];

  constructor(
    readonly home: string,
    readonly sam: string,
  ) {
    this.dir = join(home, 'profile');
    this.downloads = join(home, 'Downloads');
    mkdirSync(this.downloads, { recursive: true });
  }

  /** Starts the app under Playwright, and resolves once its window shows. */
  async launch(...flags: string[]) {
    const app = await App.attach(await this.launchElectron(flags));
    this.apps.push(app);
    return app;
  }

  launchHidden() {
    return this.launchElectron(['--hidden']);
  }

  /** Starts the app as a launcher would, for a start that is not to get a window of its own. */
  start(...flags: string[]) {
    const child = spawn(electronPath(), this.appArguments(flags), {
      env: this.env,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.processes.push(child);
    let stderr = '';
    child.stderr.setEncoding('utf8').on('data', (text) => (stderr += text));
    return { stderr: () => stderr, exitCode: once(child, 'exit').then(([code]) => code) };
  }

  /** Runs `clove serve`, and resolves to a client of it. */
  serve(...flags: string[]) {
    const args = [CLI_ENTRY, 'serve', ...this.flags, ...flags];
    this.processes.push(spawn(process.execPath, args, { env: this.env, stdio: 'ignore' }));
    return this.connect();
  }

  /** A client of whatever runs on this profile, once it is up. */
  async connect() {
    let client!: ApiClient;
    await expect(async () => (client = await connectApi(this.dir))).toPass({ timeout: 30_000, intervals: [100] });
    return client;
  }

  /** Stops every process, and resolves to the uncaught exceptions of the main process and the page. */
  async close() {
    await Promise.all(this.processes.map((child) => terminate(child)));
    const log = join(this.dir, 'clove.log');
    const logged = existsSync(log) ? readFileSync(log, 'utf8').split('\n') : [];
    return [...logged.filter((line) => line.includes('uncaught')), ...this.apps.flatMap((app) => app.pageErrors)];
  }

  private async launchElectron(flags: string[]) {
    const running = await electron.launch({
      executablePath: electronPath(),
      args: this.appArguments(flags),
      env: this.env,
      chromiumSandbox: true,
      colorScheme: null,
    });
    this.processes.push(running.process());
    return running;
  }

  private get flags() {
    const sam = this.bridgeIsSetting ? [] : ['--sam', this.sam];
    return ['--profile', this.dir, ...sam, '--hops', '1', '--downloads', this.downloads];
  }

  private appArguments(flags: string[]) {
    // The basic store keeps tests away from the real user's keyring.
    return appArguments(['--disable-gpu', '--password-store=basic', ...this.flags, ...flags]);
  }

  private get env() {
    const inherited = Object.entries(process.env).filter(([name]) => !/^XDG_(\w+_HOME|CURRENT_DESKTOP)$/.test(name));
    return { ...Object.fromEntries(inherited), HOME: this.home, I2P_SAM_ADDRESS: this.sam, NO_AT_BRIDGE: '1' };
  }
}
