import type { Cancel, Clock } from '../base';
import { addressSchema } from './address';
import type { BridgeSocket } from './bridge-socket';
import { addressOf, type Destination, destinationSchema } from './destination';
import { SamError } from './errors';
import { expectOk, formatLine, type Line } from './line';

/** Routers give up on an absent peer within 40 s. */
const REPLY_MS = 90_000;
/** The longest that a look-up waits for its turn. */
export const MAX_LOOKUP_WAIT_MS = 120_000;
export const MAX_WAITING_LOOKUPS = 1024;
const MAX_REMEMBERED_MISSES = 4096;
const NAME = /^[a-z0-9][a-z0-9._-]{0,250}\.i2p$/i;
/** i2pd says the first, and Java I2P the second. */
const NOT_FOUND = new Set(['INVALID_KEY', 'KEY_NOT_FOUND', 'LEASESET_NOT_FOUND']);

interface Waiter {
  name: string;
  resolve(destination: Destination | undefined): void;
  reject(reason: unknown): void;
}

/**
 * Name look-ups on a session's own socket, so that they use its tunnels and not the router's shared ones. Routers
 * answer one at a time there, and take seconds over an absent peer, so names that were missing before go last.
 */
export class Lookups {
  private readonly waiters = new Set<Waiter>();
  private readonly missed = new Set<string>();
  private asking: { name: string; cancel: Cancel } | undefined;

  constructor(
    private readonly control: BridgeSocket,
    private readonly clock: Clock,
  ) {}

  get isIdle(): boolean {
    return this.asking === undefined;
  }

  async lookup(name: string, signal: AbortSignal): Promise<Destination | undefined> {
    return NAME.test(name) ? this.enqueue(name.toLowerCase(), signal) : undefined;
  }

  /** Asks for the session's own name, which every router answers at once. */
  async ping(signal: AbortSignal): Promise<void> {
    await this.enqueue('ME', signal);
  }

  /** Reads the socket for as long as the session lasts, and rejects with the reason for its end. */
  async run(): Promise<never> {
    try {
      for (;;) this.answer(await this.control.readReply());
    } catch (error) {
      this.asking?.cancel();
      for (const waiter of this.waiters) waiter.reject(error);
      throw error;
    }
  }

  private enqueue(name: string, signal: AbortSignal): Promise<Destination | undefined> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      if (this.control.socket.destroyed) throw new SamError('offline');
      if (this.waiters.size >= MAX_WAITING_LOOKUPS) throw new SamError('busy');
      const settle =
        <T>(finish: (value: T) => void) =>
        (value: T): void => {
          this.waiters.delete(waiter);
          signal.removeEventListener('abort', abort);
          cancel();
          finish(value);
        };
      const waiter: Waiter = { name, resolve: settle(resolve), reject: settle(reject) };
      const abort = (): void => waiter.reject(signal.reason);
      const cancel = this.clock.after(MAX_LOOKUP_WAIT_MS, () => {
        if (this.asking?.name !== name) waiter.reject(new SamError('busy'));
      });
      signal.addEventListener('abort', abort);
      this.waiters.add(waiter);
      this.askNext();
    });
  }

  private askNext(): void {
    if (this.asking) return;
    const names = [...this.waiters].map((waiter) => waiter.name);
    const name = names.find((each) => !this.missed.has(each)) ?? names[0];
    if (name === undefined) return;
    this.asking = { name, cancel: this.clock.after(REPLY_MS, () => this.control.close(new SamError('silent'))) };
    this.control.write(formatLine('NAMING LOOKUP', { NAME: name }));
  }

  private answer(reply: Line): void {
    if (reply.words[0] !== 'NAMING' || !this.asking) {
      // A router that ends a session may say why first. Anything else unasked is skipped.
      if (reply.fields.has('RESULT')) expectOk(reply, reply.words[0] ?? '');
      return;
    }
    const { name, cancel } = this.asking;
    cancel();
    this.asking = undefined;
    const waiters = [...this.waiters].filter((waiter) => waiter.name === name);
    try {
      const destination = this.destinationIn(reply, name);
      for (const waiter of waiters) waiter.resolve(destination);
    } catch (error) {
      for (const waiter of waiters) waiter.reject(error);
    }
    this.askNext();
  }

  private destinationIn(reply: Line, name: string): Destination | undefined {
    if (NOT_FOUND.has(reply.fields.get('RESULT') ?? '')) {
      if (this.missed.size >= MAX_REMEMBERED_MISSES) this.missed.clear();
      this.missed.add(name);
      return undefined;
    }
    expectOk(reply, 'NAMING');
    const destination = destinationSchema.safeParse(reply.fields.get('VALUE')).data;
    if (!destination) throw new SamError('protocol');
    // An address is its destination's hash, so the router's word need not be taken for it.
    if (addressSchema.safeParse(name).success && addressOf(destination) !== name) throw new SamError('protocol');
    this.missed.delete(name);
    return destination;
  }
}
