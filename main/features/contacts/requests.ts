import { decode, hex, Recent, sameBytes } from '../../base';
import type { Clock } from '../../base';
import type { Knock, KnownPeers } from '../../link';
import type { Address } from '../../sam';
import type { Mirror, Reader, Tx } from '../../store';
import { introSchema } from './frames';
import type { ContactRecord } from './tables';

/** Requests that wait for an answer. Further ones are ignored, and their senders keep trying. */
export const MAX_PENDING_REQUESTS = 100;

/** The list of strangers' requests. Nothing here ever replies to one. */
export class Requests {
  /** So that a straggling copy of a withdrawn request does not prompt again. */
  private readonly withdrawn = new Recent<string, true>(MAX_PENDING_REQUESTS);

  constructor(
    private readonly records: Mirror<ContactRecord>,
    private readonly peers: KnownPeers,
    private readonly clock: Clock,
  ) {}

  has(reader: Reader, address: Address): boolean {
    const record = this.records.within(reader, address)?.value;
    return record !== undefined && isRequest(record);
  }

  async receive(tx: Tx, knock: Knock): Promise<void> {
    const { address, destination, handshake } = knock;
    const record = this.records.within(tx, address)?.value;
    // The user may have added them while this waited for the store.
    if (record?.state === 'requested' && handshake.type === 'offer')
      await this.peers.grant(tx, address, 'contact', { destination, theirs: handshake });
    if (record && !isRequest(record)) return;
    const known = record?.request !== undefined && sameBytes(record.request.offer.offer, handshake.offer);
    if (handshake.type === 'withdrawal') {
      tx.onCommit(() => this.withdrawn.set(keyOf(knock), true));
      if (known) await this.withdraw(tx, address);
      return;
    }
    if (handshake.type !== 'offer' || known || this.withdrawn.has(keyOf(knock))) return;
    const intro = handshake.intro && decode(introSchema, handshake.intro);
    if (intro) await this.list(tx, address, intro, { destination, offer: handshake });
  }

  /** A request over a link that exists already comes without a handshake. */
  async list(
    tx: Tx,
    address: Address,
    { name, note }: { name: string; note: string },
    request?: ContactRecord['request'],
  ): Promise<void> {
    const record = this.records.within(tx, address)?.value;
    const waiting = this.records.allWithin(tx).filter(({ state }) => state === 'pending').length;
    if (record ? !isRequest(record) : waiting >= MAX_PENDING_REQUESTS) return;
    await this.records.save(tx, {
      addedAt: this.clock.wall(),
      ...record,
      address,
      state: record?.state ?? 'pending',
      theirName: name,
      note,
      request,
      withdrawn: undefined,
    });
  }

  /** Its sender takes a request back, and with it whatever they wrote while it waited. */
  async withdraw(tx: Tx, address: Address): Promise<void> {
    const record = this.records.within(tx, address)?.value;
    if (record?.state === 'pending') await this.records.delete(tx, address);
    if (record?.state === 'declined')
      await this.records.patch(tx, address, { withdrawn: true, note: '', request: undefined });
    await this.peers.eraseHeld(tx, address);
    if (record) tx.scrub();
  }
}

/** A declined request is kept up to date without a word, in case the user takes the refusal back. */
function isRequest({ state }: ContactRecord): boolean {
  return state === 'pending' || state === 'declined';
}

function keyOf({ address, handshake }: Knock): string {
  return `${address} ${hex(handshake.offer)}`;
}
