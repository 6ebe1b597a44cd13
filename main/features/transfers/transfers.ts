import { setMaxListeners } from 'node:events';
import type { Handlers } from '../../base/contract';
import type { Source, Unsubscribe } from '../../base/emitter';
import { CloveError } from '../../base/errors';
import type { ChatEvent } from '../chat/contract';
import type { Address } from '../../sam/address';
import { addressOf } from '../../sam/destination';
import type { Tx } from '../../store/table';
import { TransferProgress } from './progress';
import type { Context, TransferDeps } from './context';
import type { transferContract, TransferEvent } from './contract';
import { heed, isUnsettled, restate } from './controls';
import { cancelAllWith, type Erasure, erasingTask, markForErasing } from './erasing';
import { controlFrame, offerFrame, progressFrame } from './frames';
import { GroupDrops } from '../groups/drops/drops';
import { type Halves, transferHandlers } from './handlers';
import { hasEnded, isHeld, isWith, TransferRecords } from './records';
import { outgoingOf } from './outgoing';
import { SpeedLimit } from '../../chunks/rates';
import { Puller } from '../../chunks/pull/puller';
import type { Job } from '../../chunks/pull/source';
import { Receiver } from './receive/receiver';
import { Relays } from '../../chunks/sources/pull';
import { SentProgress } from './send/sent-progress';
import { Sender } from './send/sender';
import { Settings } from './settings';
import { peerSource } from '../../chunks/pull/client';
import { ChunkServer, type ChunkReader } from '../../chunks/serve/server';
import type { TransferRecord } from './tables';
import { Tasks } from './tasks';

export type { TransferDeps } from './context';
export { transferTables } from './tables';

/** What a feature needs to pass drops on. */
export interface Drops {
  records: TransferRecords;
  relays: Relays;
  /** One of our outgoing drops, for as long as its recipient could fetch it. */
  ownShelf(id: string): ChunkReader | undefined;
  pull(job: Job, from: Address): Unsubscribe;
}

export interface Transfers {
  drops: Drops;
  handlers: Handlers<typeof transferContract>;
  events: Source<TransferEvent>;
  /** Whether it has been accepted and is not over. One in a group never counts, since it may wait for ever. */
  isMoving(id: string): boolean;
  /** Cancels a transfer and forgets it, for when its message is gone. Files that have landed stay. */
  erase(tx: Tx, id: string, why: Erasure): Promise<void>;
  /** The same for all that are with a contact who is being removed. */
  eraseAllWith(tx: Tx, peer: Address): Promise<void>;
  /** For when a contact greets us. They may have removed us, with all that was under way, and added us again. */
  confirmRunning(tx: Tx, peer: Address): Promise<void>;
  /** Call it while the store is open, since it records how far each download has come. */
  stop(): Promise<void>;
}

/** Registers its frames with the link, and takes up every transfer that was under way. */
export async function startTransfers(deps: TransferDeps): Promise<Transfers> {
  const { store, channel, network, contacts, clock, random, log } = deps;
  const records = new TransferRecords(store, outgoingOf(deps), clock);
  const board = new TransferProgress(records, clock, (record): string | null => {
    if (!network.online) return 'Clove is not connected to I2P. The transfer will go on when it is.';
    if (record.group !== undefined) return groupDrops.whyWaiting(record.id);
    return channel.presenceOf(record.peer) === 'unreachable'
      ? 'The other side is away. It will go on when they are back.'
      : null;
  });
  const settings = new Settings(store, (now) => board.events.emit({ type: 'transfer-settings', settings: now }));
  const pace = (): SpeedLimit => new SpeedLimit(clock, () => settings.current.speedCap);
  const puller = new Puller(clock, pace());
  const relays = new Relays(deps, puller);
  const sentProgress = new SentProgress(records, board, clock, log);
  const parts = { ...deps, records, board, puller, relays, settings, sentProgress };
  const groupDrops: GroupDrops = new GroupDrops(parts);
  const context: Context = { ...parts, groupDrops };
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const sender = new Sender(context);
  const receiver = new Receiver(context);
  const tasks = new Tasks(clock, log);
  const halves: Halves = { sender, receiver, tasks, stopping: stopping.signal };
  const server = new ChunkServer({
    address: channel.address,
    admits: (peer) =>
      !stopping.signal.aborted &&
      (channel.hasRole(peer, 'contact') || channel.hasRole(peer, 'member') || relays.admits(peer)),
    shelf: (peer, id) => sender.shelf(peer, id) ?? groupDrops.shelf(peer, id) ?? relays.shelf(peer, id),
    speedLimit: pace(),
    clock,
    random,
    log,
  });
  await Promise.all([records.load(), settings.load()]);

  const release = (id: string): void => {
    sender.unshelve(id);
    receiver.manifests.abandon(id);
  };
  const follow = (record: TransferRecord): void => {
    if (hasEnded(record)) release(record.id);
    const half = record.direction === 'in' ? receiver : sender;
    tasks.set(record.id, record.erasing ? erasingTask(context, receiver, record.id) : half.taskFor(record));
  };
  const revoke = async (peer: Address): Promise<void> => {
    server.disconnect(peer);
    puller.disconnect(peer);
    await cancelAllWith(context, peer);
    if (settings.autoAcceptLimit(peer) !== undefined) await settings.setAutoAccept(peer, null);
  };

  handleFrames(context, halves);
  groupDrops.start(receiver);
  const subscriptions = [
    records.changed.on(({ record }) => {
      follow(record);
      if (isHeld(record)) receiver.tellProgress(record);
    }),
    contacts.dropped.on(({ address }) => {
      revoke(address).catch((error: unknown) => log.error('transfers not revoked', error));
    }),
    network.streams.on(({ from, socket }) => server.accept(addressOf(from), socket)),
    network.onlineChanged.on((online) => {
      if (online) puller.refresh();
      board.refresh();
    }),
    channel.presenceChanged.on((peer) => {
      if (channel.presenceOf(peer) === 'online') {
        puller.refresh(peer);
        for (const record of records.all()) if (record.peer === peer) receiver.tellProgress(record);
      }
      board.refresh();
    }),
    deps.chatEvents.on((event) => isConversation(event) && puller.chatted()),
    channel.roundTrips.on(({ peer, ms }) => puller.roundTrip(peer, ms)),
  ];
  // A crash may have come between blocking a contact and revoking their transfers.
  const peers = new Set(records.all().flatMap((record) => (hasEnded(record) || record.group ? [] : [record.peer])));
  for (const peer of peers) if (!channel.hasRole(peer, 'contact')) await revoke(peer);
  for (const record of records.all()) follow(record);

  return {
    drops: {
      records,
      relays,
      ownShelf(id) {
        const record = records.get(id);
        return record && sender.shelf(record.peer, id);
      },
      pull: (job, from) => puller.pull(job, peerSource(deps, from)),
    },
    handlers: transferHandlers(context, halves),
    events: board.events,
    isMoving: (id) => records.get(id)?.phase === 'accepted' && !records.get(id)?.group,
    erase: (tx, id, why) => markForErasing(context, tx, id, why),
    async eraseAllWith(tx, peer) {
      for (const record of records.allWithin(tx))
        if (isWith(record, peer)) await markForErasing(context, tx, record.id, 'removed');
    },
    confirmRunning: (tx, peer) => restate(context, tx, peer, ({ phase }) => phase === 'accepted'),
    async stop() {
      stopping.abort(new CloveError('offline', 'Clove is shutting down.'));
      for (const unsubscribe of subscriptions) unsubscribe();
      server.disconnect();
      groupDrops.stop();
      const stopped = tasks.stop();
      for (const { id } of records.all()) release(id);
      await Promise.all([stopped, sentProgress.stop()]);
      puller.stop();
      board.stop();
    },
  };
}

const isConversation = (event: ChatEvent): boolean =>
  event.type === 'message' ? event.message.kind === 'text' : event.type === 'typing' && event.typing;

function handleFrames(context: Context, { sender, receiver }: Halves): void {
  const { channel, records, sentProgress, chats } = context;
  channel.handle(offerFrame, {
    receive: (tx, event) => receiver.offered(tx, event),
    sent: (tx, { peer, id }) => chats.advance(tx, peer, id, 'sent'),
    delivered: (tx, { peer, id }) => chats.advance(tx, peer, id, 'delivered'),
  });

  channel.handle(controlFrame, { receive: (tx, { peer, body }) => heed(context, sender, tx, peer, body) });
  channel.handleLoss((tx, peer) => restate(context, tx, peer, isUnsettled));

  channel.handleSignal(progressFrame, (peer, { id, ...progress }) => {
    if (records.get(id)?.peer === peer) sentProgress.report(id, progress);
  });
}
