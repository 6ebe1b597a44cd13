import { app } from 'electron';
import { Emitter } from '../base';
import { readArguments } from './arguments';

/** Keeps the latest `clove:` link until the page is ready for it. Make it before the app is ready. */
export class Links {
  readonly arrived = new Emitter<undefined>();
  private waiting: string | undefined;

  constructor() {
    // macOS passes a link as an event, even the one that it starts the app for.
    app.on('open-url', (event, url) => {
      event.preventDefault();
      this.add(readArguments([url]).link);
    });
    // The package declares the scheme on Linux and macOS. Windows has it from the app.
    if (process.platform === 'win32' && app.isPackaged) {
      app.setAsDefaultProtocolClient('clove', process.execPath, ['--']);
    }
  }

  add(link: string | undefined): void {
    if (link === undefined) return;
    this.waiting = link;
    this.arrived.emit(undefined);
  }

  take(): string | null {
    const link = this.waiting ?? null;
    this.waiting = undefined;
    return link;
  }
}
