import type { ApiEvent, Params, ProfileEntry, Reply, Result } from '../main/api/contract';
import type { Unsubscribe } from '../main/base/contract';
import type { Picked, ProfileMark } from '../main/desktop/contract';
import type { OpenedView, PageMethod, Picker } from '../main/desktop';
import type { Progress } from '../main/store/contract';

export type Hiding = 'closed' | 'minimised';

/** All that the page can reach outside its sandbox, as `window.clove`. */
export interface Bridge {
  /** A refusal is a reply, not a rejection, since an error loses its code on the way into the page. */
  call<M extends PageMethod>(method: M, params: Params<M>, id?: number): Promise<Reply<Result<M>>>;
  /** Stops the call that was given this id. */
  abort(id: number): void;
  /** The engine's events, in order. They come in batches, each within one task. */
  onEvent(listener: (event: ApiEvent) => void): Unsubscribe;
  /** How far a long task has come. It is heard before the engine has started, and behind a lock. */
  onProgress(listener: (progress: Progress) => void): Unsubscribe;

  /** Whether a dropped or pasted file has a path. An image dragged from a browser has none. */
  isOnDisk(file: File): boolean;
  /** Tokens for sending those of the dropped or pasted files that are on disk. */
  adopt(files: File[]): Promise<Picked[]>;
  /** What the user chooses in the system's dialog, or nothing if they cancel. */
  pick(picker: Picker): Promise<Picked[]>;
  /** Tokens for sending a transfer's files on. For a folder the user is asked first, and a no gives none. */
  pickTransfer(id: string): Promise<Picked[]>;
  copy(text: string): Promise<void>;
  /** Opens an http or https link in the browser, if the user agrees to a warning that the page cannot skip. */
  openWebLink(link: string): Promise<void>;
  /** Opens a finished transfer, asking first if it may be a program or call the internet. A failure is shown in a dialog. */
  openTransfer(id: string): Promise<void>;
  /** Shows a transfer, or one of its pictures, in the file manager. */
  showInFolder(id: string, picture?: number): Promise<void>;
  /** The same for what has been downloaded from a link. */
  showDownload(id: string): Promise<void>;

  /** Makes an origin whose frame can read one file of a transfer. The page itself cannot. It dies with the page. */
  openView(id: string, entry?: number): Promise<OpenedView>;
  /** Resolves once a view is closed, to the cause if its file could not be read. */
  viewEnded(origin: string): Promise<string | null>;
  closeView(origin: string): void;
  /** Escape was pressed while a frame had the focus. */
  onFrameEscape(listener: () => void): Unsubscribe;
  /** The window has left the screen. */
  onHidden(listener: (how: Hiding) => void): Unsubscribe;
  /** Puts off the idle lock, for use that the main process does not see. */
  noteUse(): void;

  /** Names the chat on screen, which gets no notifications while the window has the focus. */
  setOpenChat(id: string | null): void;
  /** A notification was clicked. For a contact request, the id is the asker's address. */
  onOpenChat(listener: (id: string) => void): Unsubscribe;

  /** A `clove:` link was opened. It waits for `takeLink`, which gives each link once. */
  onLink(listener: () => void): Unsubscribe;
  takeLink(): Promise<string | null>;
  profiles(): Promise<ProfileEntry[]>;
  /** Opens a profile, new or not, in a window of its own. Resolves to the cause if it failed. */
  openProfile(name: string): Promise<string | null>;
  mark(): Promise<ProfileMark>;
  /** Resolves to the cause if it failed. */
  setMark(mark: ProfileMark): Promise<string | null>;
  startsAtLogin(): Promise<boolean>;
  /** Resolves to the cause if it failed. */
  setStartAtLogin(on: boolean): Promise<string | null>;
}

declare global {
  interface Window {
    readonly clove: Bridge;
  }
}
