import { clipboard } from 'electron';
import { z } from 'zod';
import { channels } from '../../preload/channels';
import { messageOf } from '../base';
import type { Log } from '../base';
import type { EngineHost } from '../api';
import type { Transfer } from '../features/transfers/contract';
import type { AttachmentServer } from './attachment-server';
import { openWebLink } from './browser';
import type { Calls } from './calls';
import { confirm, showProblem } from './dialogs';
import type { Links } from './links';
import type { LoginItem } from './login';
import { PageApi } from './page-api';
import { PickedPaths } from './picked-paths';
import { PICKERS, pickerSchema } from './pickers';
import { markSchema } from './profile-mark';
import type { SavedMark } from './profile-mark';
import type { Profiles } from './profiles';
import { openTransfer, showInFolder } from './transfer-files';
import type { MainWindow } from './window';

export interface IpcOptions {
  window: MainWindow;
  calls: Calls;
  engine: EngineHost;
  attachments: AttachmentServer;
  profiles: Profiles;
  links: Links;
  login: LoginItem;
  mark: SavedMark;
  /** Sends the events that are waiting for their batch. */
  flushEvents(): void;
  log: Log;
}

/** The main process's side of `window.clove`. */
export function serveWindow(options: IpcOptions): void {
  const { window, engine, attachments, links, login, mark, log } = options;

  function handle<T>(channel: string, schema: z.ZodType<T>, run: (argument: T) => unknown): void {
    options.calls.handle(channel, (event, argument: unknown) => {
      if (!window.isSenderOf(event)) throw new Error("Only Clove's own page may call this.");
      return run(schema.parse(argument));
    });
  }
  const transfer = async (id: string): Promise<Transfer | undefined> =>
    (await engine.handlers['transfers.list']({ cleared: true }, window.signal)).find((each) => each.id === id);

  const picked = new PickedPaths();
  const api = new PageApi({
    engine: engine.handlers,
    picked,
    confirm: (question, signal) => confirm(window.browser, question, signal),
    report: (message, detail) => void showProblem(message, detail, window.browser),
    log,
  });
  const running = new Map<number, AbortController>();
  window.pageGone.on(() => picked.clear());

  handle(channels.call, z.looseObject({ id: z.number().optional() }), async ({ id, ...request }) => {
    const stop = new AbortController();
    if (id !== undefined) running.set(id, stop);
    const reply = await api.call(
      request,
      id === undefined ? window.signal : AbortSignal.any([window.signal, stop.signal]),
    );
    if (id !== undefined && running.get(id) === stop) running.delete(id);
    // An older event must not arrive after the reply and undo it.
    options.flushEvents();
    return reply;
  });
  handle(channels.abort, z.number(), (id) => running.get(id)?.abort());
  handle(channels.pick, pickerSchema, async (picker) => {
    const { purpose, ask } = PICKERS[picker];
    return picked.add(purpose, await ask(window, engine.handlers));
  });
  handle(channels.dropped, z.array(z.string()), (paths) => picked.add('send', paths));
  handle(channels.pickTransfer, z.string(), async (id) => {
    const found = await transfer(id);
    return found ? api.pickTransfer(found, window.signal) : [];
  });
  handle(channels.mark, z.undefined(), () => mark.current);
  handle(channels.setMark, markSchema, (next) => mark.save(next));
  handle(channels.profiles, z.undefined(), () => options.profiles.list());
  handle(channels.openProfile, z.string(), (name) => options.profiles.open(name).then(() => null, messageOf));
  handle(channels.copy, z.string(), (text) => clipboard.writeText(text));
  handle(channels.openWebLink, z.string(), (link) => openWebLink(window.browser, link, window.signal));
  handle(channels.openTransfer, z.string(), async (id) =>
    openTransfer(window.browser, await transfer(id), engine.handlers, window.signal),
  );
  handle(channels.showInFolder, z.object({ id: z.string(), picture: z.number() }), async ({ id, picture }) => {
    const found = await transfer(id);
    await showInFolder(window.browser, found?.pictures?.[picture] ?? found);
  });
  handle(channels.showDownload, z.string(), async (id) => {
    const gets = await engine.handlers['gets.list']({}, window.signal);
    await showInFolder(
      window.browser,
      gets.find((get) => get.id === id),
    );
  });
  handle(channels.openView, z.object({ id: z.string(), entry: z.number().optional() }), ({ id, entry }) =>
    attachments.open(id, entry, window.signal),
  );
  handle(channels.viewEnded, z.string(), (origin) => attachments.ended(origin));
  handle(channels.closeView, z.string(), (origin) => attachments.close(origin));
  handle(channels.noteUse, z.undefined(), () => window.used.emit());
  handle(channels.setOpenChat, z.string().nullable(), (id) => window.setOpenChat(id));
  handle(channels.takeLink, z.undefined(), () => links.take());
  handle(channels.startsAtLogin, z.undefined(), () => login.isOn());
  handle(channels.setStartAtLogin, z.boolean(), (on) => login.set(on).then(() => null, messageOf));
}
