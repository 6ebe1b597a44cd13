import { ipcMain } from 'electron';
import type { IpcMainInvokeEvent } from 'electron';
import { channels } from '../../preload/channels';

type Handler = (event: IpcMainInvokeEvent, argument: unknown) => unknown;

/** The page loads while the engine starts. Its calls wait here, in order, until their channel has a handler. */
export class Calls {
  private readonly answerers = new Map<string, (handler: Handler) => void>();

  constructor() {
    for (const channel of Object.values(channels)) {
      const handler = new Promise<Handler>((resolve) => this.answerers.set(channel, resolve));
      ipcMain.handle(channel, async (event, argument: unknown) => (await handler)(event, argument));
    }
  }

  handle(channel: string, handler: Handler): void {
    this.answerers.get(channel)?.(handler);
  }
}
