import { setMaxListeners } from 'node:events';
import type { Clock, Log, Random, Source, Unsubscribe } from '../../base';
import type { Handlers } from '../../base/contract';
import { CloveError, Emitter, phrase, Tasks } from '../../base';
import type { ChunkExchange } from '../../chunks';
import type { CleanDocument } from '../../media';
import type { Address, Network } from '../../sam';
import type { Store, Tx } from '../../store';
import type { Chats } from '../chat';
import type { ChatEvent } from '../chat/contract';
import type { Contacts } from '../contacts';
import type { People } from '../people';
import { Adapters, chatOf, type Progress, type TransferAdapter, type TransferKind } from './adapter';
import { Attachments } from './attachments/attachments';
import { type TransferFiles, TransferReader } from './attachments/reader';
import { transferContract, type TransferEvent } from './contract';
import { LocalCopies } from './copies';
import { handleTransferDamage } from './damage';
import { DirectTransfers } from './direct/direct';
import { cancelAllWith, erasingTask, markForErasing } from './erasing';
import { finderIn } from './file-names';
import { transferHandlers } from './handlers';
import { TransferProgress } from './progress';
import { Manifests } from './receive/manifests';
import { type Acceptance, type IncomingOffer, TransferReceiver } from './receive/receiver';
import { ReceivingTasks } from './receive/receiving-tasks';
import { TransferRecords } from './records';
import { Preparer } from './send/preparer';
import { TransferSender } from './send/sender';
import { SentProgress } from './send/sent-progress';
import { SavedTransferSettings } from './settings';
import { hasEnded, isWith } from './state';
import type { TransferRecord } from './tables';

export interface TransferDeps {
  store: Store;
  people: People;
  network: Pick<Network, 'online' | 'onlineChanged'>;
  chunks: ChunkExchange;
  contacts: Contacts;
  chats: Chats;
  clock: Clock;
  random: Random;
  log: Log;
  /** The folder that files go to unless the user names another. */
  downloads: () => string;
  /** Accept every contact's offers unasked. */
  acceptAll: boolean;
  /** What a setting accepts unasked is kept sealed, if the window would keep it so. */
  sealsUnasked: boolean;
  cleanDocument: CleanDocument;
  /** The profile folder, whose own files are never sent. */
  dir: string;
}

export interface Transfers {
  handlers: Handlers<typeof transferContract>;
  events: Source<TransferEvent>;
  records: TransferRecords;
  copies: LocalCopies;
  files: TransferFiles;
  /** For a feature that carries a kind of transfer. Call it before `start`. */
  register(kind: TransferKind, adapter: TransferAdapter): void;
  /** Gives the new record, which the caller shows in the chat, or nothing if the id is in use. */
  offered(tx: Tx, incoming: IncomingOffer): Promise<TransferRecord | undefined>;
  /** How far the receiver of a drop of ours says that it has come. */
  reportSent(id: string, progress: Progress): void;
  /** Takes up every transfer that was under way. */
  start(): Promise<void>;
  /** Call it while the store is open, since it records how far each download has come. */
  stop(): Promise<void>;
}

/** Builds the parts, and registers them with people, contacts and chats. */
export async function loadTransfers(deps: TransferDeps): Promise<Transfers> {
  const { store, people, network, chunks, contacts, chats, clock, random, log, downloads, acceptAll, dir } = deps;
  const adapters = new Adapters();
  const records = new TransferRecords(store, adapters, clock);
  const settings = new SavedTransferSettings(store);
  await store.read(async (reader) => {
    await records.load(reader);
    await settings.load(reader);
  });

  const progress = new TransferProgress(records, clock, adapters, network);
  const tasks = new Tasks(clock, log);
  const attachments = new Attachments({ records, tasks, dir, random, log });
  const reader = new TransferReader(records, attachments);
  const copies = new LocalCopies(records, attachments, clock);
  const sentProgress = new SentProgress(records, progress, clock, log);
  const { cleanDocument } = deps;
  const preparer = new Preparer({
    records,
    adapters,
    progress,
    attachments,
    reader,
    chats,
    cleanDocument,
    random,
    dir,
  });
  const sender = new TransferSender({ store, records, preparer, attachments, reader, clock });
  const manifests = new Manifests(records, adapters);
  const messages = chats.direct;
  const receiver = new TransferReceiver({ records, adapters, manifests, messages, attachments, downloads, clock });
  const acceptanceOf = ({ peer, size, sensitive }: TransferRecord): Acceptance | undefined => {
    if (acceptAll) return {};
    return size <= (settings.autoAcceptLimit(peer) ?? -1) ? { sealed: deps.sealsUnasked && sensitive } : undefined;
  };
  const receiving = new ReceivingTasks({
    ...{ records, adapters, progress, attachments, timeline: chats.timeline },
    ...{ receiver, manifests, acceptanceOf, clock, log },
  });
  const direct = {
    people,
    contacts,
    chats: chats.direct,
    chunks,
    records,
    copies,
    receiver,
    sentProgress,
    clock,
    random,
  };
  adapters.register('direct', new DirectTransfers(direct));
  handleTransferDamage(store, records, adapters);

  chats.actions.handleFileErased((tx, id, why) => markForErasing(records.open(tx, id), why));
  chats.handleCleared(async (tx, chat) => {
    for (const record of records.allWithin(tx)) {
      const { id, message, erasing } = record;
      if (chatOf(record) === chat && message && !erasing && !(await chats.timeline.row(tx, chat, message)))
        await markForErasing(records.open(tx, id), 'deleted');
    }
  });
  chats.search.handleFileNames(finderIn(records));
  // A download in a group does not keep its message, since it may wait for ever.
  chats.expiry.handleHold((id) => records.get(id)?.phase === 'accepted' && records.get(id)?.group === undefined);
  contacts.handleRemoval(async (tx, peer) => {
    for (const record of records.allWithin(tx))
      if (isWith(record, peer)) await markForErasing(records.open(tx, record.id), 'removed');
  });

  const events = new Emitter<TransferEvent>();
  progress.events.on((event) => events.emit(event));
  chunks.configure(settings.current);
  settings.changed.on((now) => {
    chunks.configure(now);
    events.emit({ type: 'transfer-settings', settings: now });
  });

  const follow = (record: TransferRecord): void => {
    if (hasEnded(record)) manifests.abandon(record.id);
    const half = record.direction === 'in' ? receiving : sender;
    tasks.set(record.id, record.erasing ? erasingTask(records, adapters, log, record.id) : half.taskFor(record));
  };
  const revoke = async (peer: Address): Promise<void> => {
    for (const device of people.devicesOf(peer)) chunks.disconnect(device);
    await cancelAllWith(records, adapters, peer);
    if (settings.autoAcceptLimit(peer) !== undefined) await settings.setAutoAccept(peer, null);
  };
  const subscribe = (): Unsubscribe[] => [
    records.changed.on(({ record }) => follow(record)),
    contacts.directory.dropped.on(({ address }) => {
      revoke(address).catch((error: unknown) => log.error('transfers not revoked', error));
    }),
    network.onlineChanged.on(() => progress.refresh()),
    people.presenceChanged.on((peer) => {
      if (people.presenceOf(peer) === 'online')
        for (const record of records.all()) if (record.peer === peer) receiving.tellProgress(record);
      progress.refresh();
    }),
    chats.timeline.events.on((event) => isConversation(event) && chunks.chatted()),
  ];

  let subscriptions: Unsubscribe[] = [];
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  return {
    handlers: transferHandlers({
      ...{ records, progress, adapters, settings, contacts: contacts.directory },
      ...{ preparer, sender, receiver, manifests, tasks, stopping: stopping.signal },
      ...{ attachments, reader, cleanDocument, downloads, clock },
      chatNamed: (who) => chats.conversations.resolve(who).id,
    }),
    files: reader,
    events,
    records,
    copies,
    register: (kind, adapter) => adapters.register(kind, adapter),
    offered: (tx, incoming) => receiver.offered(tx, incoming),
    reportSent: (id, reported) => sentProgress.report(id, reported),
    async start() {
      await attachments.sweep();
      subscriptions = subscribe();
      // A crash may have come between blocking a contact and revoking their transfers.
      const open = records.all().filter((record) => !hasEnded(record) && record.group === undefined);
      for (const peer of new Set(open.map((record) => record.peer))) if (!people.isContact(peer)) await revoke(peer);
      for (const record of records.all()) follow(record);
    },
    async stop() {
      stopping.abort(new CloveError('offline', phrase('transfers.shuttingDown')));
      for (const unsubscribe of subscriptions) unsubscribe();
      copies.stop();
      const stopped = tasks.stop();
      for (const { id } of records.all()) manifests.abandon(id);
      await Promise.all([stopped, sentProgress.stop()]);
      await attachments.settled();
      progress.stop();
    },
  };
}

const isConversation = (event: ChatEvent): boolean =>
  event.type === 'message' ? event.message.kind === 'text' : event.type === 'typing' && event.typing;
