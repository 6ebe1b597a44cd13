import { ChunkExchange } from './chunks/exchange';
import { followMoves } from './features/backup/follow-moves';
import { refusingWhileReplaced } from './features/backup/replaced';
import { RestoreTakeover } from './features/backup/takeover';
import { backupTables } from './features/backup/tables';
import { systemClock, systemRandom } from './base/clock';
import type { Clock, Random } from './base/clock';
import type { Handlers } from './base/contract';
import { Emitter } from './base/emitter';
import type { Source } from './base/emitter';
import type { Log } from './base/log';
import type { ChatEvent, chatContract } from './features/chat/contract';
import { chatHandlers } from './features/chat/handlers';
import { recountUnread } from './features/chat/migration';
import { chatTables } from './features/chat/tables';
import { samConfig } from './features/connection/choice';
import type { Overrides } from './features/connection/choice';
import { Connection } from './features/connection/connection';
import type { connectionContract } from './features/connection/contract';
import type { About } from './features/contacts/contacts';
import type { ContactsEvent, contactsContract } from './features/contacts/contract';
import { contactsHandlers } from './features/contacts/handlers';
import { contactsTables } from './features/contacts/tables';
import { copyHeaders } from './features/groups/damage';
import { noteLinks } from './link/damage';
import { GroupDrops } from './features/groups/drops/drops';
import { startMailboxFiles } from './features/mailbox/files/files';
import { mailboxApi } from './features/mailbox/handlers';
import { loadTransfers } from './features/transfers/transfers';
import { loadGroupsAndMailboxes, loadMessaging } from './messaging';
import type { groupsContract, GroupsEvent } from './features/groups/contract';
import { groupsHandlers } from './features/groups/handlers';
import { groupTables } from './features/groups/tables';
import { listWordings } from './features/groups/wordings';
import { presumeLosses } from './link/renewal';
import { linkTables } from './link/tables';
import type { mailboxContract, MailboxEvent } from './features/mailbox/contract';
import { mailboxTables } from './features/mailbox/tables';
import type { StatusEvent, statusContract } from './features/status/contract';
import { createProfile, doubleIdentity } from './features/profile/origin';
import { isPlaceholder } from './features/backup/placeholder';
import { Profile } from './features/profile/profile';
import { StatusReporter } from './features/status/status';
import { profileTables } from './features/profile/tables';
import type { Preferences } from './features/profile/tables';
import { SamConnection } from './sam/connection';
import { watchNetwork } from './sam/network-watch';
import type { Keyring } from './store/key-file';
import { openStore } from './store/open';
import type { OpenedStore, Schema } from './store/open';
import type { ProgressListener } from './store/progress';
import { clockTable, SteadyClock } from './store/steady-clock';
import type { Tx } from './store/table';
import type { Vault } from './store/vault';
import { transferTables } from './features/transfers/tables';
import type { TransferEvent, transferContract } from './features/transfers/contract';

export interface EngineOptions extends Overrides {
  /** The profile folder. */
  dir: string;
  acceptFiles?: boolean | undefined;
  /** The address whose mailbox this profile is. */
  mailboxFor?: string | undefined;
  /** The system's downloads folder, for when neither a flag nor a setting names one. */
  defaultDownloads: string;
  /** A folder that holds an executable `i2pd` (`i2pd.exe`) and `certificates/`, for the built-in router. */
  bundledRouter?: string | undefined;
  keyring?: Keyring | undefined;
  /** Opens a profile that has one, and protects a new profile. */
  passphrase?: string | undefined;
  /** A profile made for the window may give way to a restore, until its user picks a name. */
  placeholder?: boolean | undefined;
  /** Hears how far a migration has come. */
  onProgress?: ProgressListener | undefined;
  log: Log;
  /** For tests on a scripted bridge, which need not wait for a router to let go of the keys. */
  keyRestMs?: number;
}

export type EngineEvent = StatusEvent | ContactsEvent | ChatEvent | TransferEvent | GroupsEvent | MailboxEvent;

export interface Engine {
  readonly handlers: Handlers<
    typeof statusContract &
      typeof connectionContract &
      typeof contactsContract &
      typeof chatContract &
      typeof transferContract &
      typeof groupsContract &
      typeof mailboxContract
  >;
  readonly events: Source<EngineEvent>;
  /** Call it when the machine wakes. The engine notices a change of network by itself. */
  wake(): void;
  stop(): Promise<void>;
  readonly vault: Vault;
  isPlaceholder(): Promise<boolean>;
  takeOver(): Promise<void>;
}

/** All that the engine takes from its machine besides files, so that the simulation can run it whole. */
export interface System {
  clock: Clock;
  random: Random;
  openNetwork(...options: ConstructorParameters<typeof SamConnection>): SamConnection;
  openConnection(...options: ConstructorParameters<typeof Connection>): Connection;
  watchNetwork: typeof watchNetwork;
}

const REAL_SYSTEM: System = {
  clock: systemClock,
  random: systemRandom,
  openNetwork: (options) => new SamConnection(options),
  openConnection: (options) => new Connection(options),
  watchNetwork,
};

export const profileSchema: Schema = {
  version: 2,
  tables: [
    clockTable,
    ...profileTables,
    ...linkTables,
    ...contactsTables,
    ...chatTables,
    ...transferTables,
    ...groupTables,
    ...mailboxTables,
    ...backupTables,
  ],
  migrations: {
    1: (tx) => createProfile(tx, systemRandom, {}),
    2: async (tx) => {
      await doubleIdentity(tx);
      await noteLinks(tx);
      await copyHeaders(tx);
      await recountUnread(tx);
      await listWordings(tx);
      await presumeLosses(tx, systemClock.wall());
    },
  },
};

/** Resolves once the profile is open; going online follows. A profile in use is a CloveError with code `locked`. */
export async function startEngine({ passphrase, ...options }: EngineOptions): Promise<Engine> {
  const create = (tx: Tx): Promise<void> => createProfile(tx, systemRandom, options);
  const schema = { ...profileSchema, migrations: { ...profileSchema.migrations, 1: create } };
  const opened = await openStore({ ...options, passphrase, schema });
  try {
    return await assemble(options, opened, REAL_SYSTEM);
  } catch (error) {
    await opened.store.close();
    throw error;
  }
}

/** Builds the parts on an open profile, and joins them. */
export async function assemble(options: EngineOptions, opened: OpenedStore, system: System): Promise<Engine> {
  const { dir, log, keyRestMs, bundledRouter, defaultDownloads } = options;
  const { store } = opened;
  const { clock, random } = system;
  const basics = { store, clock, random, log };

  const profile = await Profile.load(store, log);
  const { self, keysUsed } = profile;
  const lastUsedAgoMs = keysUsed === 'never' ? undefined : keysUsed === 'running' ? 0 : clock.wall() - keysUsed;
  const config = samConfig(options, profile.settings, process.env);
  const network = system.openNetwork({ ...basics, keys: self.keys, config, lastUsedAgoMs, keyRestMs });
  const about = (): About => ({ name: profile.name, hidden: !profile.settings.sharePresence });
  const steady = await SteadyClock.load(clock, store, log);
  const features = { ...basics, steady, self, network, about, mailboxFor: options.mailboxFor };
  const messaging = await loadMessaging(features);
  const { link, contacts, people, chats } = messaging;
  const { groups, mailboxes } = await loadGroupsAndMailboxes(features, messaging);
  const { directory } = contacts;
  const connection = system.openConnection({ ...basics, dir, bundledRouter, overrides: options, profile, network });
  const takeover = new RestoreTakeover({ ...basics, profile, link, connection, network });
  await takeover.arrive();
  const status = new StatusReporter({
    ...opened,
    profile,
    contacts,
    connection,
    overrides: options,
    defaultDownloads,
  });
  const downloads = (): string => status.status.downloads;
  const chunks = new ChunkExchange({ link, network, clock, random, log });
  const parts = { ...basics, ...messaging, network, chunks, dir };
  const transfers = await loadTransfers({ ...parts, downloads, acceptAll: options.acceptFiles ?? false });
  const groupDrops = new GroupDrops({ ...parts, groups, transfers });
  const mailboxFiles = await startMailboxFiles({ ...parts, clock: steady, transfers, chats: chats.direct }, mailboxes);
  const mailbox = mailboxApi(mailboxes, mailboxFiles);

  await transfers.start();
  groupDrops.start();
  steady.start();
  await chats.start();

  const events = new Emitter<EngineEvent>();
  const sources: Source<EngineEvent>[] = [
    status.events,
    directory.events,
    chats.timeline.events,
    transfers.events,
    groups.events,
    mailbox.events,
  ];
  for (const source of sources) source.on((event) => events.emit(event));

  // A full disk must not keep Clove from starting or stopping.
  const noteKeys = (keysUsed: Preferences['keysUsed']): Promise<void> =>
    store
      .write((tx) => profile.save(tx, { keysUsed, placeholder: options.placeholder && profile.saved.placeholder }))
      .catch((error: unknown) => log.error('use of keys not saved', error));
  await store.mend();
  await noteKeys('running');
  network.woke.on(() => link.wake());
  link.start();
  takeover.goOnline();
  const wake = (): void => {
    network.check();
    link.wake();
  };
  const stopFollowing = followMoves({ ...basics, link, network });
  const stopWatching = system.watchNetwork(clock, wake);

  const stop = async (): Promise<void> => {
    stopWatching();
    stopFollowing();
    mailboxes.stop();
    mailboxFiles.stop();
    groupDrops.stop();
    await transfers.stop();
    chunks.stop();
    groups.stop();
    chats.stop();
    link.stop();
    steady.stop();
    await connection.stop();
    await noteKeys(network.lastUsedAgoMs === undefined ? 'never' : clock.wall() - network.lastUsedAgoMs);
    await store.close();
  };
  let stopping: Promise<void> | undefined;
  const handlers = {
    ...status.handlers,
    ...connection.handlers,
    ...contactsHandlers(contacts, network),
    ...chatHandlers({ chats, store, people, downloads, settings: () => profile.settings }),
    ...transfers.handlers,
    ...groupsHandlers({ groups, store, link, directory, chats, clock }),
    ...mailbox.handlers,
  };
  return {
    handlers: refusingWhileReplaced(handlers, () => profile.saved.supersededBy !== undefined),
    events,
    wake,
    vault: opened.vault,
    isPlaceholder: () => store.read(isPlaceholder),
    takeOver: () => takeover.takeOver(),
    stop: () => (stopping ??= stop()),
  };
}
