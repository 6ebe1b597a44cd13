import { execFile, execFileSync, spawnSync } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { closeSync, copyFileSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { chromium, expect } from '@playwright/test';
import { isRoot } from '../../scripts/setup/programs';
import { hasExited, spawnTethered } from '../../scripts/testnet/tether';
import { readTraffic, watching } from './traffic';

const run = promisify(execFile);
/** Root could read what the package forgot to open to others, and would need Chromium's sandbox turned off. */
const AS_USER = isRoot() ? ['setpriv', '--reuid=nobody', '--regid=nogroup', '--clear-groups'] : [];
/** strace waits for every child that it has, so it must not take the place of the tether's shell. */
const AS_CHILD = ['sh', '-c', '"$@"; exit', 'sh'];

/** Installs a .deb. Without root, or on a machine with a Clove of its own, it is unpacked into `spare` instead. */
export function install(deb: string, spare: string) {
  const whyNot = !isRoot() ? 'not root' : spawnSync('dpkg', ['--status', 'clove']).status === 0 && 'already installed';
  if (whyNot) execFileSync('dpkg-deb', ['--extract', deb, spare]);
  else execFileSync('dpkg', ['--install', deb]);
  const root = whyNot ? spare : '/';
  return {
    whyNot,
    root,
    app: join(root, 'opt/clove'),
    bin: whyNot ? join(root, 'opt/clove') : '/usr/bin',
    remove: () => void (whyNot || spawnSync('dpkg', ['--purge', 'clove'])),
  };
}

/** Someone with an empty home folder and the programs in `bin`, who knows nothing of the checkout. */
export class Newcomer {
  readonly profile: string;
  readonly downloads: string;
  private readonly children: ChildProcess[] = [];

  constructor(
    readonly home: string,
    private readonly bin: string,
  ) {
    this.profile = join(home, '.local/share/clove');
    this.downloads = join(home, 'Downloads');
    mkdirSync(this.downloads, { recursive: true });
    copyFileSync(process.env.XAUTHORITY!, join(home, '.Xauthority'));
    this.takeOwnership();
  }

  /** Makes theirs what the test has put in the home folder. */
  takeOwnership() {
    if (isRoot()) execFileSync('chown', ['-R', 'nobody:nogroup', this.home]);
  }

  async run(...command: string[]) {
    return (await run('env', this.environment(command))).stdout;
  }

  async clove(...args: string[]) {
    return JSON.parse(await this.run(join(this.bin, 'clove'), '--json', ...args));
  }

  /** Starts `clove serve` under watch, and resolves once it answers. */
  async serve(...flags: string[]) {
    const watched = this.watch(AS_CHILD, [join(this.bin, 'clove'), 'serve', '--json', ...flags]);
    return { stop: watched.stopper(Number(await watched.prints(/"pid":(\d+)/))) };
  }

  /** Starts the app under watch. Its fuses shut Playwright out of the main process, so this reaches only the page. */
  async openApp(...args: string[]) {
    const app = [join(this.bin, 'clove-desktop'), '--remote-debugging-port=0', ...args];
    const watched = this.watch(['dbus-run-session', '--'], app);
    const browser = await chromium.connectOverCDP(await watched.prints(/DevTools listening on (\S+)\n/));
    const [context] = browser.contexts();
    const page = context.pages()[0] ?? (await context.waitForEvent('page'));
    page.setDefaultTimeout(60_000);
    return { page, stop: () => watched.stopper(watched.firstPid())() };
  }

  /** Ends whatever a failed test left. */
  close() {
    for (const child of this.children) child.stdin!.destroy();
  }

  private watch(outside: string[], command: string[]) {
    const [log, trace] = ['log', 'trace'].map((kind) => join(this.home, `${this.children.length}.${kind}`));
    const output = openSync(log, 'w');
    const child = spawnTethered('env', this.environment([...outside, ...watching(trace), ...command]), output);
    closeSync(output);
    this.children.push(child);
    const text = () => readFileSync(log, 'utf8');
    return {
      firstPid: () => parseInt(readFileSync(trace, 'utf8')),
      async prints(pattern: RegExp) {
        await expect.poll(() => hasExited(child) || pattern.test(text()), { timeout: 60_000 }).toBe(true);
        expect(text()).toMatch(pattern);
        return pattern.exec(text())![1];
      },
      /** strace ends only after the last process of the tree, so the record is whole. */
      stopper: (pid: number) => async () => {
        process.kill(pid, 'SIGTERM');
        await expect.poll(() => child.exitCode ?? child.signalCode ?? text()).toBe(0);
        return readTraffic(trace);
      },
    };
  }

  private environment(command: string[]) {
    const variables = [`HOME=${this.home}`, `PATH=${this.bin}:/usr/bin:/bin`, `DISPLAY=${process.env.DISPLAY}`];
    // With no bus named, GLib would start one and leave it running.
    const quiet = ['LANG=C.UTF-8', 'NO_AT_BRIDGE=1', 'DBUS_SESSION_BUS_ADDRESS=disabled:'];
    return ['-i', '-C', this.home, ...variables, ...quiet, ...AS_USER, ...command];
  }
}
