import type { Cancel } from '../base';
import { Emitter, RateLimit, Recent } from '../base';
import type { Address, Destination } from '../sam';
import type { LinkOptions } from './context';
import { newerStamp } from './copies';
import { signHandshake, verifyHandshake } from './handshake';
import type { Handshake } from './handshake';

/** Handshakes and notices from all strangers together. One that is turned away is retried by its sender. */
const KNOCKS_PER_SECOND = 5;
const KNOCK_BURST = 20;
/** Each address has a smaller allowance of its own, so that no one of them can use up the common one. */
const EACH_PER_SECOND = 0.5;
const EACH_BURST = 5;
const ADDRESSES_TRACKED = 1000;
/** A stranger never replies, so a withdrawal is simply repeated for about an hour, if Clove runs that long. */
const WITHDRAWAL_DELAYS_MS = [0, 1000, 4000, 15_000, 60_000, 600_000, 3_600_000];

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
  private readonly rates = new Recent<Address, RateLimit>(ADDRESSES_TRACKED);
  private readonly withdrawals = new Map<Address, Cancel>();

  constructor(private readonly options: LinkOptions) {
    this.rate = new RateLimit(options.clock, KNOCKS_PER_SECOND, KNOCK_BURST);
  }

  receive(address: Address, destination: Destination, body: Uint8Array): void {
    const handshake = verifyHandshake(destination, this.options.self.address, body, () => this.admit(address));
    if (handshake) this.knocks.emit({ address, destination, handshake });
  }

  /** A restored copy calls this one from a throwaway address. Gives its stamp, if it is the newer. */
  receiveNotice(address: Address, body: Uint8Array): number | undefined {
    return newerStamp(this.options, body, () => this.admit(address));
  }

  withdraw(address: Address, destination: Destination, offer: Uint8Array): void {
    const { self, clock, network } = this.options;
    const datagram = signHandshake(self, address, { type: 'withdrawal', offer });
    const repeat = ([delay, ...later]: number[]): void => {
      this.stopWithdrawing(address);
      if (delay === undefined) return;
      const cancel = clock.after(delay, () => {
        network.send(destination, datagram);
        repeat(later);
      });
      this.withdrawals.set(address, cancel);
    };
    repeat(WITHDRAWAL_DELAYS_MS);
  }

  stopWithdrawing(address: Address): void {
    this.withdrawals.get(address)?.();
    this.withdrawals.delete(address);
  }

  stop(): void {
    for (const cancel of this.withdrawals.values()) cancel();
  }

  private admit(address: Address): boolean {
    const own = this.rates.get(address) ?? new RateLimit(this.options.clock, EACH_PER_SECOND, EACH_BURST);
    this.rates.set(address, own);
    return own.take() && this.rate.take();
  }
}
