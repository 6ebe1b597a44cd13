import { type Clock, Emitter, type Log, type Random, type Source, systemClock, systemRandom } from './base';
import type { Handlers } from './base/contract';
import { ChunkExchange } from './chunks';
import { followMoves, isPlaceholder, refusingWhileReplaced, RestoreTakeover } from './features/backup';
import { chatHandlers, Chats } from './features/chat';
import type { chatContract, ChatEvent } from './features/chat/contract';
import { Connection, type Overrides, samConfig } from './features/connection';
import type { connectionContract } from './features/connection/contract';
import { type About, Contacts, contactsHandlers } from './features/contacts';
import type { contactsContract, ContactsEvent } from './features/contacts/contract';
import { GroupDrops, Groups, groupsHandlers } from './features/groups';
import type { groupsContract, GroupsEvent } from './features/groups/contract';
import { mailboxApi, Mailboxes, startMailboxFiles } from './features/mailbox';
import type { mailboxContract, MailboxEvent } from './features/mailbox/contract';
import { People } from './features/people';
import { startPorts } from './features/ports';
import type { portsContract, PortsEvent } from './features/ports/contract';
import { createProfile, type Preferences, Profile } from './features/profile';
import { StatusReporter } from './features/status';
import type { statusContract, StatusEvent } from './features/status/contract';
import { loadTransfers, type TransferFiles } from './features/transfers';
import type { transferContract, TransferEvent } from './features/transfers/contract';
import { loadWeb, POST_PREFIX } from './features/web';
import type { webContract, WebEvent } from './features/web/contract';
import { Link, type LinkOptions } from './link';
import { type CleanerProgram, documentCleaner } from './media';
import { KEY_REST_MS, SamConnection, watchNetwork } from './sam';
import { profileSchema } from './schema';
import {
  type Keyring,
  type OpenedStore,
  openStore,
  type ProgressListener,
  SteadyClock,
  type Tx,
  type Vault,
} from './store';
import { StreamSwitch } from './streams';

export interface EngineOptions extends Overrides {
  /** The profile folder. */
  dir: string;
  acceptFiles?: boolean | undefined;
  /** Set by the window, which keeps photos and the like sealed even when a setting accepts them unasked. */
  sealsUnasked?: boolean | undefined;
  /** The address whose mailbox this profile is. */
  mailboxFor?: string | undefined;
  /** The system's downloads folder, for when neither a flag nor a setting names one. */
  defaultDownloads: string;
  /** A folder that holds an executable `i2pd` (`i2pd.exe`) and `certificates/`, for the built-in router. */
  bundledRouter?: string | undefined;
  /** What cleans documents, if that is not beside this code, as it is for the command. */
  cleaner?: CleanerProgram | undefined;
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
  /** For tests, which need not wait minutes for a web link that is not there. */
  patienceMs?: number;
}

export type EngineEvent =
  StatusEvent | ContactsEvent | ChatEvent | TransferEvent | GroupsEvent | MailboxEvent | PortsEvent | WebEvent;

export interface Engine {
  readonly handlers: Handlers<
    typeof statusContract &
      typeof connectionContract &
      typeof contactsContract &
      typeof chatContract &
      typeof transferContract &
      typeof groupsContract &
      typeof mailboxContract &
      typeof portsContract &
      typeof webContract
  >;
  readonly events: Source<EngineEvent>;
  readonly files: TransferFiles;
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

/** All that these features need of the machine, so that the engine and the simulation build them alike. */
export interface FeatureOptions extends LinkOptions {
  steady: SteadyClock;
  about: () => About;
  /** The address whose mailbox this profile is. */
  mailboxFor: string | undefined;
}

export interface Messaging {
  link: Link;
  contacts: Contacts;
  people: People;
  chats: Chats;
}

/** Start the link only once every feature has registered its frames. */
export async function loadMessaging(options: FeatureOptions): Promise<Messaging> {
  const link = await Link.load(options);
  const contacts = await Contacts.load({ ...options, link });
  const people = new People(link, options.random);
  const chats = await Chats.load({ ...options, people, contacts });
  return { link, contacts, people, chats };
}

export async function loadGroupsAndMailboxes(
  options: FeatureOptions,
  messaging: Messaging,
): Promise<{ groups: Groups; mailboxes: Mailboxes }> {
  const parts = { ...options, ...messaging };
  const groups = await Groups.load({ ...parts, ownName: () => options.about().name });
  return { groups, mailboxes: await Mailboxes.load({ ...parts, clock: options.steady }, options.mailboxFor) };
}

/** Builds the parts on an open profile, and joins them. */
export async function assemble(options: EngineOptions, opened: OpenedStore, system: System): Promise<Engine> {
  const { dir, log, keyRestMs, bundledRouter, defaultDownloads } = options;
  const { store } = opened;
  const { clock, random } = system;
  const basics = { store, clock, random, log };

  const profile = await Profile.load(store, log);
  const { self, leaseSetKey, keysUsed } = profile;
  const lastUsedAgoMs = keysUsed === 'never' ? undefined : keysUsed === 'running' ? 0 : clock.wall() - keysUsed;
  const config = samConfig(options, profile.settings, process.env);
  const network = system.openNetwork({ ...basics, keys: self.keys, leaseSetKey, config, lastUsedAgoMs, keyRestMs });
  const about = (): About => ({ name: profile.name, hidden: !profile.settings.sharePresence });
  const steady = await SteadyClock.load(clock, store, log);
  const features = { ...basics, steady, self, network, about, mailboxFor: options.mailboxFor };
  const messaging = await loadMessaging(features);
  const { link, contacts, people, chats } = messaging;
  const { groups, mailboxes } = await loadGroupsAndMailboxes(features, messaging);
  const { directory } = contacts;
  const connection = system.openConnection({ ...basics, dir, bundledRouter, overrides: options, profile, network });
  const takeover = new RestoreTakeover({ ...basics, dir, profile, link, chats, connection, network });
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
  const streams = new StreamSwitch(network.streams, clock);
  const chunks = new ChunkExchange({ link, network, incoming: streams.rest, clock, random, log });
  const parts = { ...basics, ...messaging, network, chunks, dir };
  const cleanDocument = documentCleaner(options.cleaner);
  const transfers = await loadTransfers({
    ...parts,
    downloads,
    acceptAll: options.acceptFiles ?? false,
    sealsUnasked: options.sealsUnasked ?? false,
    cleanDocument,
  });
  const groupDrops = new GroupDrops({ ...parts, groups, transfers });
  const mailboxFiles = await startMailboxFiles({ ...parts, clock: steady, transfers, chats: chats.direct }, mailboxes);
  const mailbox = mailboxApi(mailboxes, mailboxFiles);
  const ports = startPorts({ ...parts, streams, directory, routerPorts: () => connection.routerPorts });
  const timing = { steady, keyRestMs: keyRestMs ?? KEY_REST_MS, patienceMs: options.patienceMs };
  const web = await loadWeb({ ...parts, ...timing, downloads, cleanDocument });

  await transfers.start();
  await web.start();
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
    ports.events,
    web.events,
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
    connection.wake();
    network.check();
    link.wake();
  };
  const stopFollowing = followMoves({ ...basics, link, network });
  const stopWatching = system.watchNetwork(clock, wake);

  const stop = async (): Promise<void> => {
    stopWatching();
    stopFollowing();
    ports.stop();
    await web.stop();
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
    ...ports.handlers,
    ...web.handlers,
  };
  return {
    handlers: refusingWhileReplaced(handlers, () => profile.saved.supersededBy !== undefined),
    events,
    files: {
      open: (id, entry) => (id.startsWith(POST_PREFIX) ? web.openFile(id, entry) : transfers.files.open(id, entry)),
      picture: (id, index) => transfers.files.picture(id, index),
    },
    wake,
    vault: opened.vault,
    isPlaceholder: () => store.read(isPlaceholder),
    takeOver: () => takeover.takeOver(),
    stop: () => (stopping ??= stop()),
  };
}
