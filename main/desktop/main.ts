import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { app, Menu, safeStorage } from 'electron';
import { channels } from '../../preload/channels';
import { CloveError, createLog, messageOf, systemClock } from '../base';
import {
  bundledRouterIn,
  defaultDownloadsDir,
  fileLog,
  parseServeFlags,
  readPassphraseFile,
  thisHost,
} from '../launch';
import { cleanerIn, type CleanerProgram } from '../media';
import type { Keyring, ProgressListener } from '../store';
import { APP_ID } from './app-id';
import { HIDDEN_FLAG, readArguments } from './arguments';
import { Calls } from './calls';
import { makeChromiumFolder } from './chromium-folder';
import { showProblem } from './dialogs';
import { findKeyring } from './keyring';
import { Links } from './links';
import { afterLocalState } from './local-state';
import { lockDown, pageSession } from './lockdown';
import { loginItem } from './login';
import { Profiles } from './profiles';
import { MainWindow } from './window';

const BUILT = fileURLToPath(new URL('..', import.meta.url));
/** All that was acknowledged is on disk already, so a stop that hangs is cut short. */
const STOP_LIMIT_MS = 8000;
const UNSEEN_MIGRATION_MS = 500;

let log = createLog((line) => process.stderr.write(line));
const quitting = new AbortController();
/** What has started so far. It is stopped newest first. */
const stops: (() => unknown)[] = [];

/** Resolves to false if another Clove holds the profile and has shown its window. */
async function start(): Promise<boolean> {
  // Chromium takes its folder when the app becomes ready, so this comes before the first await.
  const given = readArguments(process.argv.slice(1));
  const { profile: dir, passphraseFile, ...flags } = parseServeFlags(given.flags);
  app.setPath('userData', makeChromiumFolder(dir));
  log = fileLog(dir);
  const links = new Links();
  links.add(given.link);
  await app.whenReady();
  const hidden = given.hidden || (process.platform === 'darwin' && app.getLoginItemSettings().wasOpenedAtLogin);

  // The page loads in its own process while this one loads the engine's code and opens the profile.
  const calls = new Calls();
  const window = new MainWindow(await pageSession(join(BUILT, 'renderer')), join(BUILT, 'preload', 'index.cjs'), log);
  window.load();
  const { EngineHost, openShell, SavedMark, serveApi, startOrShow } = await import('./after-window');

  const bundledRouter = app.isPackaged ? bundledRouterIn(process.resourcesPath) : undefined;
  const defaultDownloads = downloadsFolder();
  const onProgress = progressOn(window, hidden);
  const forWindow = { placeholder: true, offersRepair: true, sealsUnasked: true, onProgress };
  const options = { dir, ...flags, ...forWindow, defaultDownloads, bundledRouter, cleaner: cleaner(), log };
  const engine = await startOrShow(
    dir,
    hidden ? [HIDDEN_FLAG] : [given.link ?? []].flat(),
    async () => {
      const passphrase = passphraseFile === undefined ? undefined : await readPassphraseFile(passphraseFile);
      return EngineHost.start({ ...options, keyring: await openKeyring(), passphrase });
    },
    quitting.signal,
  );
  if (!engine) return false;
  stops.push(() => engine.stop());

  const login = loginItem(app, process.execPath, dir, thisHost());
  const profiles = new Profiles(dir, flags);
  // Nothing arrives until the passphrase is typed, so a start at login must ask for it.
  const shell = await openShell(engine, {
    window,
    calls,
    hidden: hidden && engine.lock === 'open',
    profiles,
    links,
    login,
    mark: new SavedMark(app.getPath('userData'), log),
    log,
  });
  stops.push(() => shell.close());
  const onShow = (args: string[]): void => {
    const second = readArguments(args);
    if (!second.hidden) shell.show();
    links.add(second.link);
  };
  const api = await serveApi({ dir, engine, kind: 'window', onShow, log });
  stops.push(() => api.close());
  return true;
}

/** The window otherwise stays hidden until the profile is open, which a migration can put off for a minute. */
function progressOn(window: MainWindow, hidden: boolean): ProgressListener {
  let shows = !hidden;
  let began: number | undefined;
  return (progress) => {
    window.send(channels.progress, progress);
    if (!shows || progress.task !== 'migration') return;
    began ??= systemClock.now();
    if (systemClock.now() - began < UNSEEN_MIGRATION_MS) return;
    shows = false;
    void window.drawn.then(() => window.show());
  };
}

/** A packaged Electron may not run as Node, so the cleaner runs on the Node that comes with the command. */
function cleaner(): CleanerProgram {
  if (!app.isPackaged) return cleanerIn(join(BUILT, 'cli'));
  const node = join(process.resourcesPath, 'node', process.platform === 'win32' ? 'node.exe' : 'node');
  return cleanerIn(join(process.resourcesPath, 'cli'), node);
}

function downloadsFolder(): string {
  if (process.platform === 'linux') return defaultDownloadsDir();
  try {
    return app.getPath('downloads');
  } catch (error) {
    // Windows names none if the folder was moved to a drive that is gone.
    log.error('the system has no downloads folder', error);
    return defaultDownloadsDir();
  }
}

async function openKeyring(): Promise<Keyring | undefined> {
  const keyring = await findKeyring(safeStorage, process.platform);
  if (!keyring || process.platform !== 'win32') return keyring;
  return afterLocalState(keyring, app.getPath('sessionData'), systemClock, quitting.signal);
}

async function stopAll(): Promise<void> {
  for (const stop of stops.splice(0).reverse()) {
    try {
      await stop();
    } catch (error) {
      log.error('a part did not stop', error);
    }
  }
}

async function explainFailure(error: unknown): Promise<void> {
  if (!(error instanceof CloveError)) log.error('the app did not start', error);
  process.stderr.write(`Clove cannot start. ${messageOf(error)}\n`);
  await app.whenReady();
  await showProblem('Clove cannot start', messageOf(error));
}

let faultShown = false;
function reportFault(error: unknown): void {
  log.error('an uncaught exception', error);
  if (faultShown) return;
  faultShown = true;
  const detail = 'Your saved messages are safe. If Clove misbehaves, restart it. clove.log in the profile says where.';
  void app.whenReady().then(() => showProblem('Clove ran into a fault of its own', detail));
}

process.on('uncaughtException', reportFault);
process.on('unhandledRejection', reportFault);
// The terminal that started Clove may be gone.
process.stderr.on('error', () => undefined);
lockDown();
// A package has this file if its Electron lacks Chromium's own GL libraries. With a GPU it would never draw.
if (app.isPackaged && existsSync(join(process.resourcesPath, 'no-gpu'))) app.disableHardwareAcceleration();
Menu.setApplicationMenu(null);
// Windows shows notifications only from an app with an id.
if (process.platform === 'win32') app.setAppUserModelId(app.isPackaged ? APP_ID : process.execPath);

const starting = start();

// Chromium turns SIGTERM, SIGINT and SIGHUP into this event too.
app.on('before-quit', (event) => {
  event.preventDefault();
  if (quitting.signal.aborted) return;
  quitting.abort();
  setTimeout(() => app.exit(1), STOP_LIMIT_MS);
  void Promise.allSettled([starting])
    .then(stopAll)
    .then(() => app.exit(0));
});

starting.then(
  (running) => running || app.exit(0),
  async (error: unknown) => {
    if (quitting.signal.aborted) return;
    await stopAll();
    await explainFailure(error);
    app.exit(1);
  },
);
