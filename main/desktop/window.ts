import { setTimeout } from 'node:timers/promises';
import { BrowserWindow, nativeTheme } from 'electron';
import type { Input, IpcMainInvokeEvent, Session } from 'electron';
import { channels } from '../../preload/channels';
import { Emitter, systemClock } from '../base';
import type { Log } from '../base';
import type { MarkColour } from './contract';
import { firstFrame } from './first-frame';
import { appIcon } from './icons';
import { showEditMenu } from './menus';
import { isOwnUrl, PAGE_URL } from './pages';

/** A page that keeps crashing is loaded at most this often. */
const RELOAD_GAP_MS = 3000;
/** A page that hangs or has crashed holds up quitting no longer than this. */
const LEAVE_LIMIT_MS = 1000;

/** The one window. Closing it only hides it, so the page keeps its place. */
export class MainWindow {
  readonly browser: BrowserWindow;
  /** The user is now looking at this chat. */
  readonly chatSeen = new Emitter<string>();
  /** The page was loaded anew or has crashed. */
  readonly pageGone = new Emitter();
  /** The user has done something in it. */
  readonly used = new Emitter();
  /** The keys that lock were pressed in a viewer's frame, where the page does not hear them. */
  readonly lockAsked = new Emitter();
  /** Resolves once it can be shown without a flash. */
  readonly drawn: Promise<void>;
  private chat: string | null = null;
  private page = new AbortController();
  private nextReload = 0;

  constructor(
    session: Session,
    preload: string,
    private readonly log: Log,
  ) {
    this.browser = new BrowserWindow({
      title: 'Clove',
      icon: appIcon(),
      width: 1100,
      height: 740,
      minWidth: 720,
      minHeight: 480,
      show: false,
      autoHideMenuBar: true,
      backgroundColor: nativeTheme.shouldUseDarkColors ? '#19171c' : '#ffffff',
      webPreferences: {
        session,
        preload,
        sandbox: true,
        contextIsolation: true,
        nodeIntegration: false,
        spellcheck: false,
        webgl: false,
        devTools: false,
      },
    });
    this.drawn = firstFrame(this.browser, systemClock);
    this.browser.on('focus', () => this.noteSeen());
    // On X11 the window manager can hand the keyboard back without Chromium noticing.
    this.browser.on('restore', () => this.browser.focus());
    this.browser.on('minimize', () => this.send(channels.hidden, 'minimised'));
    this.browser.on('close', (event) => {
      event.preventDefault();
      this.hide();
    });
    // Windows ends the process at log-out with no `before-quit`, and this is the only notice.
    this.browser.on('query-session-end', () => {
      this.saveTyped().catch((error: unknown) => this.log.error('the typed text was not saved', error));
    });
    // The title shows in task bars and their logs, so it never names a contact.
    this.browser.on('page-title-updated', (event) => event.preventDefault());
    this.browser.webContents.on('context-menu', (_event, params) => showEditMenu(this.browser, params));
    this.browser.webContents.on('input-event', () => this.used.emit());
    this.browser.webContents.on('before-input-event', (_event, input) => this.noteKey(input));
    this.browser.webContents.on('did-navigate', () => this.forgetPage());
    this.browser.webContents.on('render-process-gone', (_event, { exitCode }) => this.recover(exitCode));
  }

  /** Aborts when the page that is loaded now goes away. */
  get signal(): AbortSignal {
    return this.page.signal;
  }

  get focusedChat(): string | null {
    return this.browser.isVisible() && this.browser.isFocused() ? this.chat : null;
  }

  load(): void {
    this.browser.loadURL(PAGE_URL).catch((error: unknown) => this.log.error('the page did not load', error));
  }

  show(): void {
    if (this.browser.isMinimized()) this.browser.restore();
    this.browser.show();
  }

  setMark(title: string, colour: MarkColour | null): void {
    this.browser.setTitle(title);
    this.browser.setIcon(appIcon(colour));
  }

  hide(): void {
    this.send(channels.hidden, 'closed');
    // Hiding a full-screen window on macOS leaves its space black.
    if (process.platform === 'darwin' && this.browser.isFullScreen()) {
      this.browser.once('leave-full-screen', () => this.browser.hide());
      this.browser.setFullScreen(false);
    } else this.browser.hide();
  }

  async leave(): Promise<void> {
    const saved = this.saveTyped();
    this.hide();
    await Promise.race([saved, setTimeout(LEAVE_LIMIT_MS)]);
  }

  openChat(id: string): void {
    // Until the page answers, the chat that it had open must not count as seen.
    if (id !== this.chat) this.chat = null;
    this.send(channels.openChat, id);
    this.show();
  }

  setOpenChat(id: string | null): void {
    this.chat = id;
    this.noteSeen();
  }

  send(channel: string, payload: unknown): void {
    if (!this.browser.isDestroyed() && !this.browser.webContents.isCrashed()) {
      this.browser.webContents.send(channel, payload);
    }
  }

  /** Whether a message comes from Clove's own page, in this window's top frame. */
  isSenderOf({ senderFrame }: IpcMainInvokeEvent): boolean {
    return senderFrame === this.browser.webContents.mainFrame && isOwnUrl(senderFrame.url);
  }

  /** A field saves its text when it loses the focus, so this keeps what was typed just before quitting. */
  private async saveTyped(): Promise<void> {
    await this.browser.webContents.executeJavaScript('document.activeElement?.blur()');
  }

  /** A lock must not depend on the process that decodes a stranger's file, which may hang or have been taken over. */
  private noteKey({ type, key, code, control, meta, alt }: Input): void {
    const { focusedFrame, mainFrame } = this.browser.webContents;
    if (type !== 'keyDown' || focusedFrame === mainFrame) return;
    this.used.emit();
    if (key === 'Escape') this.send(channels.frameEscape, undefined);
    // On a keyboard without Latin letters, a key's place stands for its letter.
    const isL = /^[ -~]+$/.test(key) ? key.toLowerCase() === 'l' : code === 'KeyL';
    if (isL && !alt && (process.platform === 'darwin' ? meta : control)) this.lockAsked.emit();
  }

  private noteSeen(): void {
    if (this.focusedChat !== null) this.chatSeen.emit(this.focusedChat);
  }

  private forgetPage(): void {
    this.chat = null;
    this.page.abort();
    this.page = new AbortController();
    this.pageGone.emit();
  }

  private recover(exitCode: number): void {
    this.log.info('the page crashed', { exitCode });
    this.forgetPage();
    const wait = Math.max(0, this.nextReload - systemClock.now());
    this.nextReload = systemClock.now() + wait + RELOAD_GAP_MS;
    systemClock.after(wait, () => this.load());
  }
}
