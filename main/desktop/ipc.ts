import { clipboard } from 'electron';
import { z } from 'zod';
import { channels } from '../../preload/channels';
import { dispatch } from '../api/dispatch';
import { messageOf } from '../base/errors';
import type { Log } from '../base/log';
import type { Host } from '../host/host';
import type { Transfer } from '../transfer/contract';
import { openWebLink } from './browser';
import type { Calls } from './calls';
import { pickPaths, pickSavePath } from './dialogs';
import type { Links } from './links';
import type { LoginItem } from './login';
import type { Profiles } from './profiles';
import { openTransfer, showInFolder } from './transfer-files';
import type { MainWindow } from './window';

export interface IpcOptions {
  window: MainWindow;
  calls: Calls;
  engine: Host;
  profiles: Profiles;
  links: Links;
  login: LoginItem;
  /** Sends the events that are waiting for their batch. */
  flushEvents(): void;
  log: Log;
}

/** The main process's side of `window.clove`. */
export function serveWindow(options: IpcOptions): void {
  const { window, engine, links, login, log } = options;

  function handle<T>(channel: string, schema: z.ZodType<T>, run: (argument: T) => unknown): void {
    options.calls.handle(channel, (event, argument: unknown) => {
      if (!window.isSenderOf(event)) throw new Error("Only Clove's own page may call this.");
      return run(schema.parse(argument));
    });
  }
  const transfer = async (id: string): Promise<Transfer | undefined> =>
    (await engine.handlers['transfers.list']({}, window.signal)).find((each) => each.id === id);

  handle(channels.call, z.unknown(), async (request) => {
    const reply = await dispatch(engine.handlers, request, window.signal, log);
    // An older event must not arrive after the reply and undo it.
    options.flushEvents();
    return reply;
  });
  handle(channels.pickFiles, z.undefined(), () =>
    pickPaths(window.browser, ['openFile', 'multiSelections', 'dontAddToRecent']),
  );
  handle(channels.pickFolder, z.undefined(), async () => {
    const [folder] = await pickPaths(window.browser, ['openDirectory', 'createDirectory', 'dontAddToRecent']);
    return folder ?? null;
  });
  handle(channels.pickFile, z.undefined(), async () => {
    const [file] = await pickPaths(window.browser, ['openFile', 'dontAddToRecent']);
    return file ?? null;
  });
  handle(channels.pickBackupPath, z.undefined(), () =>
    pickSavePath(window.browser, `clove-${new Date().toISOString().slice(0, 10)}.clovebackup`),
  );
  handle(channels.profiles, z.undefined(), () => options.profiles.list());
  handle(channels.openProfile, z.string(), (name) => options.profiles.open(name).then(() => null, messageOf));
  handle(channels.copy, z.string(), (text) => clipboard.writeText(text));
  handle(channels.openWebLink, z.string(), (link) => openWebLink(window.browser, link));
  handle(channels.openTransfer, z.string(), async (id) => openTransfer(window.browser, await transfer(id)));
  handle(channels.showInFolder, z.object({ id: z.string(), picture: z.number() }), async ({ id, picture }) => {
    const found = await transfer(id);
    await showInFolder(window.browser, found?.pictures?.[picture] ?? found);
  });
  handle(channels.setOpenChat, z.string().nullable(), (id) => window.setOpenChat(id));
  handle(channels.takeLink, z.undefined(), () => links.take());
  handle(channels.startsAtLogin, z.undefined(), () => login.isOn());
  handle(channels.setStartAtLogin, z.boolean(), (on) => login.set(on).then(() => null, messageOf));
}
