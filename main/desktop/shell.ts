import { app, nativeTheme, powerMonitor } from 'electron';
import { channels } from '../../preload/channels';
import type { ApiEvent } from '../api/contract';
import { dispatch } from '../api';
import { systemClock } from '../base';
import type { Log } from '../base';
import type { EngineHost } from '../api';
import { showActivity } from './activity';
import { AttachmentServer } from './attachment-server';
import { Batcher } from './batch';
import type { Calls } from './calls';
import { confirm, showProblem } from './dialogs';
import { lockWhenIdle } from './idle-lock';
import { serveWindow } from './ipc';
import type { Links } from './links';
import { serveAttachments } from './lockdown';
import type { LoginItem } from './login';
import { setApplicationMenu } from './menus';
import { Notifications } from './notifications';
import { Overview } from './overview';
import type { SavedMark } from './profile-mark';
import type { Profiles } from './profiles';
import { showTray } from './tray';
import { watchViews } from './view-watch';
import type { MainWindow } from './window';

export interface Shell {
  show(): void;
  /** Takes Clove off the screen at once, while the engine may need a moment to stop. */
  close(): Promise<void>;
}

export interface ShellOptions {
  /** Hidden, and already loading its page. */
  window: MainWindow;
  calls: Calls;
  hidden: boolean;
  profiles: Profiles;
  links: Links;
  login: LoginItem;
  mark: SavedMark;
  log: Log;
}

/** Puts a running engine on the desktop. */
export async function openShell(engine: EngineHost, options: ShellOptions): Promise<Shell> {
  const { window, calls, hidden, profiles, links, login, mark, log } = options;
  const showMark = (): void => window.setMark(mark.labelled('Clove'), mark.current.colour);
  showMark();
  mark.changed.on(showMark);
  const overview = new Overview();
  overview.changed.on(() => {
    if (nativeTheme.themeSource !== overview.settings.theme) nativeTheme.themeSource = overview.settings.theme;
  });

  // What happens while the overview loads is kept, and applied on top of it.
  const early: ApiEvent[] = [];
  const stopKeeping = engine.events.on((event) => early.push(event));
  await overview.follow(engine, new AbortController().signal);
  stopKeeping();

  const notifications = new Notifications(overview, window, mark, log);
  const batcher = new Batcher<ApiEvent>(systemClock, (events) => {
    if (engine.lock === 'open') window.send(channels.events, events);
    overview.apply(events);
    for (const event of events) notifications.consider(event);
  });
  for (const event of early) batcher.add(event);
  const stopEvents = engine.allEvents.on((event) => {
    batcher.add(event);
    if (event.type !== 'lock') return;
    batcher.flush();
    notifications.withdrawAll();
    overview.follow(engine, new AbortController().signal).catch((error: unknown) => log.error('no overview', error));
    // A new page holds nothing of the old one's, where a cover would only hide it.
    window.load();
  });
  const lock = (): void => {
    if (engine.hasPassphrase) void dispatch(engine.handlers, { method: 'lock.lock' }, window.signal, log);
  };
  const stopIdleLock = lockWhenIdle(overview, window, lock);
  window.lockAsked.on(lock);

  const quit = (): void => void quitIfAgreed(overview.moving, window);
  const removeTray = showTray(overview, mark, {
    open: () => window.show(),
    setDoNotDisturb: (on) => void setDoNotDisturb(engine, on, log),
    quit,
  });
  setApplicationMenu(quit);
  showActivity(overview, window.browser);
  const attachments = new AttachmentServer(engine.files);
  serveAttachments(window.browser.webContents.session, attachments);
  watchViews(window.browser.webContents, attachments);
  const flushEvents = (): void => batcher.flush();
  serveWindow({ window, calls, engine, attachments, profiles, links, login, mark, flushEvents, log });
  app.on('activate', () => window.show());
  powerMonitor.on('resume', () => engine.wake());
  const stopLinks = links.arrived.on(() => {
    window.send(channels.link, undefined);
    window.show();
  });
  if (!hidden) void window.drawn.then(() => window.show());

  return {
    show: () => window.show(),
    close() {
      stopEvents();
      stopIdleLock();
      stopLinks();
      removeTray();
      notifications.withdrawAll();
      return window.leave();
    },
  };
}

/** Only the user's own Quit asks. A signal or a log-out does not. */
async function quitIfAgreed(moving: number, window: MainWindow): Promise<void> {
  if (moving > 0) {
    window.show();
    const agreed = await confirm(window.browser, {
      message: moving === 1 ? 'A transfer is still running' : `${moving} transfers are still running`,
      detail:
        'If you quit, Clove carries on from the same place the next time you are both online. A visitor must resume their download, or send their post again.',
      action: 'Quit',
    });
    if (!agreed) return;
  }
  app.quit();
}

async function setDoNotDisturb(engine: EngineHost, doNotDisturb: boolean, log: Log): Promise<void> {
  const request = { method: 'settings.set', params: { doNotDisturb } };
  const reply = await dispatch(engine.handlers, request, new AbortController().signal, log);
  if (!reply.ok) await showProblem('The setting could not be saved', reply.error.message);
}
