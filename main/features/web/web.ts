import { type Clock, CloveError, Emitter, type Log, phrase, type Random, type Source } from '../../base';
import type { Handlers } from '../../base/contract';
import type { ChunkExchange } from '../../chunks';
import type { CleanDocument } from '../../media';
import type { Network } from '../../sam';
import type { SteadyClock, Store } from '../../store';
import type { OpenedFile } from '../transfers';
import type { webContract, WebEvent, WebLink } from './contract';
import { Gets } from './get/gets';
import { getHandlers } from './get/handlers';
import { Conversations } from './inbox/conversations';
import { inboxHandlers } from './inbox/handlers';
import { PostFiles } from './inbox/post-files';
import { linkHandlers } from './link-handlers';
import { LinkRecords } from './link-records';
import { OpenLinks } from './open-links';
import { SealedStock } from './sealed-stock';
import { conversationView, getView, linkView, postView } from './views';

export interface WebOptions {
  store: Store;
  network: Pick<Network, 'online' | 'onlineChanged' | 'openExtra'>;
  chunks: ChunkExchange;
  /** The profile folder. */
  dir: string;
  downloads: () => string;
  cleanDocument: CleanDocument;
  /** How long a link's keys must stay unused between two sessions. */
  keyRestMs: number;
  /** For tests: how long a download goes on trying. */
  patienceMs?: number | undefined;
  steady: SteadyClock;
  clock: Clock;
  random: Random;
  log: Log;
}

export interface Web {
  handlers: Handlers<typeof webContract>;
  events: Source<WebEvent>;
  /** One of the files of a visitor's post. */
  openFile(post: string, entry?: number): Promise<OpenedFile>;
  start(): Promise<void>;
  stop(): Promise<void>;
}

/** Shares, inboxes and downloads from a URL. None of them uses the profile's own destination. */
export async function loadWeb(options: WebOptions): Promise<Web> {
  const { store, steady, downloads } = options;
  const stopping = new AbortController();
  const stock = new SealedStock(options);
  const records = new LinkRecords(options);
  const stored = { ...options, records, stock, folder: stock.folder };
  const conversations = new Conversations(stored);
  const links = new OpenLinks({ ...stored, conversations });
  const postFiles = new PostFiles(stored);
  const gets = new Gets(options);
  await store.read(async (reader) => {
    for (const part of [records, conversations, gets]) await part.load(reader);
  });

  const viewOf = (id: string): WebLink => {
    const record = records.get(id) ?? records.resolve(id);
    const expiresAt = record.expiry ? steady.shown(record.expiry.at) : null;
    return linkView(record, links.liveOf(id), { expiresAt, bytes: conversations.bytesIn(id) });
  };
  const events = new Emitter<WebEvent>();
  const announce = (id: string): void =>
    events.emit(records.get(id) ? { type: 'link', link: viewOf(id) } : { type: 'link-removed', id });
  links.changed.on(announce);
  conversations.changed.on(({ key: id, before, after }) => {
    events.emit(
      after
        ? { type: 'web-conversation', conversation: conversationView(after) }
        : { type: 'web-conversation-removed', id },
    );
    const inbox = (after ?? before)?.inbox;
    if (inbox !== undefined && before?.bytes !== after?.bytes) announce(inbox);
  });
  conversations.arrived.on((row) => events.emit({ type: 'web-message', message: postView(row) }));
  gets.changed.on((id) => {
    const record = gets.get(id);
    events.emit(record ? { type: 'get', get: getView(record, gets.progressOf(id)) } : { type: 'get-removed', id });
  });

  const parts = { ...stored, conversations, links, postFiles, viewOf, stopping: stopping.signal };
  return {
    events,
    handlers: { ...linkHandlers(parts), ...inboxHandlers(parts), ...getHandlers(gets, downloads) },
    openFile: (post, entry) => postFiles.open(post, entry),
    async start() {
      await stock.sweep(records.all().flatMap(({ share }) => share?.copy?.id ?? []));
      links.start();
      gets.start();
    },
    async stop() {
      stopping.abort(new CloveError('offline', phrase('store.shuttingDown')));
      await Promise.all([links.stop(), gets.stop()]);
      await stock.stop();
    },
  };
}
