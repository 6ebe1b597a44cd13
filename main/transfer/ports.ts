import type { Source } from '../base/emitter';
import type { Address } from '../sam/address';
import type { Tx } from '../store/table';

/** What transfers need of contacts. */
export interface TransferContacts {
  /** The contact meant by an address or a name, if one may write to them. Otherwise it throws the cause. */
  recipient(who: string): Address;
  /** A contact has been blocked or removed. */
  readonly dropped: Source<{ address: Address; how: 'blocked' | 'removed' }>;
}

/** What transfers need of chats. */
export interface TransferChats {
  /** Shows an offer in the chat. `id` is the id of the offer's event, and `text` a short name for the drop. */
  addFile(
    tx: Tx,
    offer: { peer: Address; id: string; direction: 'in' | 'out'; transfer: string; text: string },
  ): Promise<void>;
  /** Moves our offer's message on, as its event is sent and delivered. */
  advance(tx: Tx, peer: Address, id: string, state: 'sent' | 'delivered'): Promise<void>;
}
