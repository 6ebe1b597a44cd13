import { Emitter } from '../base/emitter';
import type { Cancel } from '../base/clock';
import { RateLimit } from '../base/rate';
import type { Address } from '../sam/address';
import type { Destination } from '../sam/destination';
import type { LinkOptions } from './context';
import { signHandshake, verifyHandshake } from './handshake';
import type { Handshake } from './handshake';

/** Handshakes from all strangers together. One that is turned away is retried by its sender. */
const KNOCKS_PER_SECOND = 5;
const KNOCK_BURST = 20;
/** A stranger never replies, so a withdrawal is simply repeated. */
const WITHDRAWAL_DELAYS_MS = [0, 1000, 4000, 15_000, 60_000];

/** A verified handshake from an address that has no role. */
export interface Knock {
  address: Address;
  destination: Destination;
  handshake: Handshake;
}

/** Dealings with addresses that have no link: their requests come in, and only our own withdrawals go out. */
export class Strangers {
  readonly knocks = new Emitter<Knock>();
  private readonly rate: RateLimit;
  private readonly timers = new Set<Cancel>();

  constructor(private readonly options: LinkOptions) {
    this.rate = new RateLimit(options.clock, KNOCKS_PER_SECOND, KNOCK_BURST);
  }

  receive(address: Address, destination: Destination, body: Uint8Array): void {
    const handshake = verifyHandshake(destination, this.options.self.address, body, () => this.rate.take());
    if (handshake) this.knocks.emit({ address, destination, handshake });
  }

  withdraw(address: Address, destination: Destination, offer: Uint8Array): void {
    const { self, clock, network } = this.options;
    const datagram = signHandshake(self, address, { type: 'withdrawal', offer });
    for (const delay of WITHDRAWAL_DELAYS_MS) {
      const cancel = clock.after(delay, () => {
        this.timers.delete(cancel);
        network.send(destination, datagram);
      });
      this.timers.add(cancel);
    }
  }

  stop(): void {
    for (const cancel of this.timers) cancel();
  }
}
