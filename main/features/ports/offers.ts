import { Alarm, type Clock, Emitter, nextOf } from '../../base';
import type { Channel } from '../../link';
import type { Address } from '../../sam';
import { askFrame, listFrame } from './frames';

const ASK_GAP_MS = 2000;

export interface OffersDeps {
  link: Pick<Channel, 'signal' | 'handleSignal' | 'presenceChanged'>;
  clock: Clock;
}

/** What contacts have said that they share with us, and each share's secret. */
export class PortOffers {
  readonly changed = new Emitter<Address>();
  private readonly lists = new Map<Address, Map<number, Uint8Array>>();

  constructor(private readonly deps: OffersDeps) {
    deps.link.handleSignal(listFrame, (contact, { shares }) => {
      this.lists.set(contact, new Map(shares.map(({ port, secret }) => [port, secret])));
      this.changed.emit(contact);
    });
    // A contact who has gone, or has restarted, no longer has those shares.
    deps.link.presenceChanged.on((contact) => this.forget(contact));
  }

  get all(): { contact: Address; port: number }[] {
    return [...this.lists].flatMap(([contact, ports]) => [...ports.keys()].map((port) => ({ contact, port })));
  }

  known(contact: Address, port: number): Uint8Array | undefined {
    return this.lists.get(contact)?.get(port);
  }

  /** Asks until the contact answers, and gives nothing if they do not share that port. */
  async ask(contact: Address, port: number, signal: AbortSignal): Promise<Uint8Array | undefined> {
    const { link, clock } = this.deps;
    const asker = new Alarm(clock, () => {
      link.signal(contact, askFrame, {});
      asker.set(ASK_GAP_MS);
    });
    asker.set(0);
    try {
      while ((await nextOf(this.changed, signal)) !== contact || !this.lists.has(contact));
      return this.known(contact, port);
    } finally {
      asker.clear();
    }
  }

  forget(contact: Address): void {
    if (this.lists.delete(contact)) this.changed.emit(contact);
  }
}
