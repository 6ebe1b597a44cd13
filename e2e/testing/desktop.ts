import { execFile, spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from '@playwright/test';
import { spawnTethered, terminate, tetheredFolder } from '../../scripts/testnet/tether';

const DUNSTRC = `
[global]
markup = full
format = "%s\\n%b"
font = Sans 11
width = 360
origin = top-right
offset = 20x80
mouse_left_click = do_action, close_current
[keep]
summary = "*"
timeout = 0
`;
const TRAY_SIZE = 48;
const TRAYER = `--edge top --align right --widthtype request --height ${TRAY_SIZE} --transparent true --alpha 0 --tint 0`;
/** Each of these colours is in one kind of tray icon only. */
const TRAY_COLOURS = { online: '9A5CC6', connecting: 'E9DAF3', offline: 'B9B6BD', unread: 'E5383B', teal: '0E9AA7' };

const run = async (program: string, ...args: unknown[]) =>
  (await promisify(execFile)(program, args.map(String))).stdout.trim();
const xdotool = (...args: unknown[]) => run('xdotool', ...args);
const succeeds = (attempt: () => Promise<unknown>) => expect(attempt).toPass({ timeout: 30_000, intervals: [100] });

/** Waits for a service. Calling the service itself too early would make the bus start another. */
function onBus(name: string) {
  const question = ['/', 'org.freedesktop.DBus.GetNameOwner', `string:${name}`];
  return succeeds(() => run('dbus-send', '--print-reply', '--dest=org.freedesktop.DBus', ...question));
}

/** A real window manager, notification server and tray, on the display and bus that `npm run e2e` provides. */
export class Desktop {
  private readonly folder = tetheredFolder('clove-desktop-');
  private readonly programs: ChildProcess[] = [];
  private trayer: ChildProcess | undefined;
  private keyring: ChildProcess | undefined;
  private seen = 0;

  async start() {
    if (!process.env.XAUTHORITY?.includes('xvfb-run')) {
      throw new Error('These tests move the pointer and press keys. `npm run e2e` gives them a display of their own.');
    }
    writeFileSync(join(this.folder.path, 'dunstrc'), DUNSTRC);
    this.spawn('openbox', ['--sm-disable']);
    this.spawn('dunst', ['-print', '-config', join(this.folder.path, 'dunstrc')]);
    await succeeds(() => xdotool('get_num_desktops'));
    await onBus('org.freedesktop.Notifications');
  }

  async stop() {
    await Promise.all(this.programs.map((program) => terminate(program)));
    this.folder.remove();
  }

  /** Leaves no tray, keyring or notification for the next test. */
  async reset() {
    if (this.trayer) await terminate(this.trayer);
    if (this.keyring) await terminate(this.keyring);
    await this.dismissNotifications();
  }

  async addTray() {
    this.trayer = this.spawn('trayer', TRAYER.split(' '));
    await this.window('--class', 'trayer');
  }

  /** Starts an empty, unlocked GNOME keyring in place of any earlier one. */
  async newKeyring() {
    if (this.keyring) await terminate(this.keyring);
    const home = mkdtempSync(join(this.folder.path, 'keyring-'));
    const { PATH, DBUS_SESSION_BUS_ADDRESS } = process.env;
    this.keyring = spawn('gnome-keyring-daemon', ['--foreground', '--unlock', '--components=secrets'], {
      env: { PATH, DBUS_SESSION_BUS_ADDRESS, HOME: home, XDG_RUNTIME_DIR: home },
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.programs.push(this.keyring);
    this.keyring.stdin!.end('a password');
    await onBus('org.freedesktop.secrets');
  }

  /** What the pixels of the tray's first icon show, such as `['online', 'unread']`. */
  async trayShows() {
    const { x, y } = await this.firstTrayIcon();
    const crop = `${TRAY_SIZE}x${TRAY_SIZE}+${x}+${y}`;
    const histogram = await run(
      'import',
      '-window',
      'root',
      '-crop',
      crop,
      '-depth',
      8,
      '-format',
      '%c',
      'histogram:info:',
    );
    const pixels = (colour: string) => Number(new RegExp(`(\\d+):.*#${colour}`).exec(histogram)?.[1] ?? 0);
    return Object.entries(TRAY_COLOURS).flatMap(([name, colour]) => (pixels(colour) >= 10 ? [name] : []));
  }

  /** Opens the first icon's menu with the pointer, and picks the item by its key. */
  async chooseInTray(item: 'Open Clove' | 'Do not disturb' | 'Quit') {
    const { x, y } = await this.firstTrayIcon();
    const before = await this.visibleWindows();
    await xdotool('mousemove', x + TRAY_SIZE / 2, y + TRAY_SIZE / 2, 'click', 3);
    await expect.poll(async () => (await this.visibleWindows()).some((id) => !before.includes(id))).toBe(true);
    await xdotool('key', item[0].toLowerCase());
  }

  /** What dunst has been sent since the last dismissal. A body is markup. */
  notifications() {
    return this.allNotifications().slice(this.seen);
  }

  async notificationsOnScreen() {
    return Number(await run('dunstctl', 'count', 'displayed'));
  }

  async dismissNotifications() {
    await run('dunstctl', 'close-all');
    this.seen = this.allNotifications().length;
  }

  async clickNotification() {
    await expect.poll(() => this.notificationsOnScreen()).toBe(1);
    await xdotool('mousemove', '--window', await this.window('--class', 'Dunst'), 40, 20, 'click', 1);
  }

  /** Waits for a native dialog, and presses a key in it. */
  async answerDialog(...keys: string[]) {
    let dialog: string | undefined;
    await succeeds(async () => {
      const active = await xdotool('getactivewindow');
      expect(await xdotool('getwindowname', active)).toBe('Clove');
      // The app's own window is never narrower than this.
      expect((await this.geometry(active)).width).toBeLessThan(720);
      dialog = active;
    });
    await xdotool('key', ...keys);
    await expect.poll(() => this.visibleWindows()).not.toContain(dialog);
  }

  /** Minimises the window that has the keyboard. Resolves to a function that restores it, as the task bar would. */
  async minimise() {
    const window = await xdotool('getactivewindow');
    await xdotool('windowminimize', '--sync', window);
    await expect.poll(() => this.visibleWindows()).not.toContain(window);
    return async () => {
      await xdotool('windowactivate', window);
      await succeeds(async () => expect(await xdotool('getactivewindow')).toBe(window));
    };
  }

  /** Unlike Playwright's keys, these pass through the window system. */
  async press(...keys: string[]) {
    await xdotool('key', ...keys);
  }

  async screenshot(path: string) {
    await run('import', '-window', 'root', path);
  }

  private allNotifications() {
    const printed = readFileSync(join(this.folder.path, 'dunst.log'), 'utf8');
    return [...printed.matchAll(/^\tsummary: '(.*)'\n\tbody: '([^]*?)'\n\ticon:/gm)].map(([, title, body]) => ({
      title,
      body,
    }));
  }

  /** The tray grows to the left. */
  private async firstTrayIcon() {
    const { x, y, width } = await this.geometry(await this.window('--class', 'trayer'));
    return { x: x + width - TRAY_SIZE, y };
  }

  private async geometry(window: string) {
    const text = await xdotool('getwindowgeometry', '--shell', window);
    const field = (name: string) => Number(new RegExp(`^${name}=(.*)`, 'm').exec(text)?.[1]);
    return { x: field('X'), y: field('Y'), width: field('WIDTH') };
  }

  private async visibleWindows() {
    let ids = '';
    // The search fails if a window goes while it runs.
    await succeeds(async () => (ids = await xdotool('search', '--onlyvisible', '--name', '')));
    return ids.split('\n');
  }

  private async window(...match: string[]) {
    let id = '';
    await succeeds(async () => (id = await xdotool('search', '--onlyvisible', '--limit', 1, ...match)));
    return id;
  }

  private spawn(program: string, args: string[]) {
    const output = openSync(join(this.folder.path, `${program}.log`), 'a');
    const child = spawnTethered(program, args, output);
    closeSync(output);
    this.programs.push(child);
    return child;
  }
}
