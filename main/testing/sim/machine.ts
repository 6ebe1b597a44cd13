import type { Clock } from '../../base/clock';
import { Emitter } from '../../base/emitter';
import { CloveError } from '../../base/errors';
import type { Log } from '../../base/log';
import type { Chats } from '../../features/chat/chats';
import type { ChatEvent } from '../../features/chat/contract';
import type { Contacts } from '../../features/contacts/contacts';
import type { People } from '../../features/people/people';
import { loadGroupsAndMailboxes, loadMessaging } from '../../engine';
import type { Groups } from '../../features/groups/groups';
import { groupsHandlers } from '../../features/groups/handlers';
import type { Self } from '../../link/handshake';
import type { Link } from '../../link/link';
import { createIdentity } from '../../link/ratchet';
import type { Mailboxes } from '../../features/mailbox/mailboxes';
import type { Address } from '../../sam/address';
import { addressOf, createKeys, destinationOf } from '../../sam/destination';
import type { Destination } from '../../sam/destination';
import { SteadyClock } from '../../store/steady-clock';
import { Store } from '../../store/store';
import { MemoryBackend, MemoryDisk } from '../../store/testing/memory-backend';
import type { SimPort } from './network';
import type { World } from './world';

const NEW_YEAR = Date.UTC(2030, 0, 1);

/** A machine, or a group by its id. */
export interface Chat {
  address: string;
}

/** What a process has of its machine. */
export interface Process {
  store: Store;
  clock: Clock;
  log: Log;
  port: SimPort;
}

export interface Running {
  store: Store;
  link: Link;
  contacts: Contacts;
  people: People;
  chats: Chats;
  groups: Groups;
  groupsApi: ReturnType<typeof groupsHandlers>;
  mailboxes: Mailboxes;
  port: SimPort;
}

/** One computer: a disk that lasts, and a process with the real link and features that can die at any instant. */
export class Machine {
  self: Self;
  readonly address: Address;
  readonly destination: Destination;
  readonly disk = new MemoryDisk();

  readonly events = new Emitter<ChatEvent>();
  /** Emits just before and just after each commit reaches the disk. */
  readonly committing = new Emitter<'before' | 'after'>();
  app: Running | undefined;
  clockErrorMs = 0;
  /** The owner, if it is to boot as a mailbox. */
  mailboxFor: Address | undefined;
  /** Boots as a Clove that was built without groups and mailboxes. */
  plain = false;
  /** A planted fault: the disk reports a commit before it has landed. */
  lyingDisk = false;

  private process: { store: Store; backend: MemoryBackend; waitsForDisk: boolean } | undefined;
  /** The timers that came due during sleep. */
  private overdue: (() => void)[] | undefined;

  constructor(
    protected readonly world: World,
    readonly name: string,
  ) {
    const keys = createKeys(world.dice.bytes);
    this.destination = destinationOf(keys);
    this.address = addressOf(this.destination);
    this.self = { keys, address: this.address, identity: createIdentity() };
  }

  get working(): boolean {
    return this.process !== undefined && this.process.store.busy && !this.process.waitsForDisk;
  }

  /** Whether there is a process, which may still be starting. */
  get isAlive(): boolean {
    return this.process !== undefined;
  }

  get asleep(): boolean {
    return this.overdue !== undefined;
  }

  /** Whether the disk holds only what is committed. */
  get clean(): boolean {
    return !this.process?.backend.dirty;
  }

  get running(): Running {
    if (!this.app) throw new Error(`${this.name} is not running`);
    return this.app;
  }

  async boot(): Promise<void> {
    const { time, network } = this.world;
    const alive = () => this.process === process;
    const clock: Clock = {
      now: () => time.now,
      wall: () => NEW_YEAR + time.now + this.clockErrorMs,
      uptime: () => time.now,
      after: (ms, run) => {
        let cancelled = false;
        const ring = () => void (alive() && !cancelled && (this.overdue ? this.overdue.push(ring) : run()));
        const cancel = time.after(ms, ring);
        return () => {
          cancelled = true;
          cancel();
        };
      },
    };
    const log: Log = { info: () => {}, error: (event, error) => alive() && this.logged(event, error) };
    const backend = new MemoryBackend(this.disk, (persist) => {
      process.waitsForDisk = true;
      return new Promise((resolve) => {
        const done = () => {
          process.waitsForDisk = false;
          resolve();
        };
        if (this.lyingDisk) done();
        clock.after(this.world.commitMs(), () => {
          this.committing.emit('before');
          if (alive()) persist();
          if (alive()) this.committing.emit('after');
          if (alive() && !this.lyingDisk) done();
        });
      });
    });
    const store = new Store(backend, log);
    this.process = { store, backend, waitsForDisk: false };
    const { process } = this;
    await this.launch({ store, clock, log, port: network.attach(this.destination) });
  }

  /** Builds what runs in a new process, and sets `app`. */
  protected async launch({ store, clock, log, port }: Process): Promise<void> {
    const { dice } = this.world;
    const { self, name, mailboxFor } = this;
    const about = () => ({ name, hidden: false });
    const steady = await SteadyClock.load(clock, store, log);
    const options = { store, clock, steady, random: dice.bytes, log, self, network: port, about, mailboxFor };
    const messaging = await loadMessaging(options);
    const { link, chats } = messaging;
    const loaded = this.plain ? undefined : await loadGroupsAndMailboxes(options, messaging);
    const extras = loaded && {
      ...loaded,
      groupsApi: groupsHandlers({ ...loaded, store, link, directory: messaging.contacts.directory, chats, clock }),
    };
    chats.timeline.events.on((event) => this.events.emit(event));
    steady.start();
    await chats.start();
    await store.mend();
    link.start();
    this.app = { store, ...messaging, port, ...extras } as Running;
    port.setOnline(true);
  }

  /** `kill -9`: nothing more runs, and what was not committed is gone. */
  kill(): void {
    this.app?.port.kill();
    this.process?.backend.crash();
    this.app = this.process = this.overdue = undefined;
  }

  quit(): void | Promise<void> {
    this.running.link.stop();
    this.kill();
  }

  sleep(): void {
    this.overdue ??= [];
    this.running.port.silent = true;
  }

  wake(): void {
    const overdue = this.overdue ?? [];
    this.overdue = undefined;
    this.running.port.silent = false;
    for (const ring of overdue) this.world.time.after(0, ring);
    this.running.link.wake();
  }

  history(other: Chat) {
    const { store, chats } = this.running;
    return this.world.time.wait(store.read((reader) => chats.timeline.page(reader, other.address, { limit: 1e6 })));
  }

  async texts(other: Chat) {
    return (await this.history(other)).filter(({ kind }) => kind === 'text').map(({ text }) => text);
  }

  async notices(other: Chat) {
    return (await this.history(other)).filter(({ kind }) => kind === 'notice').map(({ text }) => text);
  }

  send(to: Chat, ...texts: string[]) {
    return this.world.time.wait(this.running.chats.send(to.address, texts));
  }

  /** Sends, and gives the virtual milliseconds until the last of the messages is delivered. */
  async tell(to: Chat, ...texts: string[]): Promise<number> {
    const { time } = this.world;
    const began = time.now;
    const last = (await this.send(to, ...texts)).at(-1);
    await time.wait(this.delivery(last?.id));
    return time.now - began;
  }

  delivery(id: string | undefined): Promise<void> {
    return new Promise((resolve) => {
      const stop = this.events.on((event) => {
        if (event.type !== 'message-changed' || event.message.id !== id || event.message.state !== 'delivered') return;
        stop();
        resolve();
      });
    });
  }

  /** A full disk is the one error that the code may meet here. Any other is a bug. */
  protected logged(event: string, error: unknown): void {
    if (error instanceof CloveError && error.code === 'disk') return;
    this.world.violations.push(
      `${this.name} logged "${event}": ${error instanceof Error ? error.stack : String(error)}`,
    );
  }
}
