import type { ApiEvent, Method, Params, Reply, Result } from '../main/api/contract';
import type { Unsubscribe } from '../main/base/emitter';
import type { ProfileEntry } from '../main/host/contract';

/** All that the page can reach outside its sandbox, as `window.clove`. */
export interface Bridge {
  /** A refusal is a reply, not a rejection, since an error loses its code on the way into the page. */
  call<M extends Method>(method: M, params: Params<M>): Promise<Reply<Result<M>>>;
  /** The engine's events, in order. They come in batches, each within one task. */
  onEvent(listener: (event: ApiEvent) => void): Unsubscribe;

  /** Where a dropped or pasted file is on disk. Empty if it has no path, like an image dragged from a browser. */
  pathOf(file: File): string;
  /** The chosen paths, or none if the user cancels. */
  pickFiles(): Promise<string[]>;
  pickFolder(): Promise<string | null>;
  pickFile(): Promise<string | null>;
  pickBackupPath(): Promise<string | null>;
  copy(text: string): Promise<void>;
  /** Opens an http or https link in the browser, if the user agrees to a warning that the page cannot skip. */
  openWebLink(link: string): Promise<void>;
  /** Opens a finished transfer, asking first if it may be a program. A failure is shown in a dialog. */
  openTransfer(id: string): Promise<void>;
  /** Shows a transfer, or one of its pictures, in the file manager. */
  showInFolder(id: string, picture?: number): Promise<void>;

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
  startsAtLogin(): Promise<boolean>;
  /** Resolves to the cause if it failed. */
  setStartAtLogin(on: boolean): Promise<string | null>;
}

declare global {
  interface Window {
    readonly clove: Bridge;
  }
}
