import type { Phrase } from '../../../locales';
import type { Source } from '../../base/emitter';
import type { Address } from '../../sam/address';
import type { Tx } from '../../store/table';
import type { Post } from '../groups/drops/frames';

/** What transfers need of contacts. */
export interface TransferContacts {
  /** The contact meant by an address or a name, if one may write to them. Otherwise it throws the cause. */
  recipient(who: string): Address;
  /** A contact has been blocked or removed. */
  readonly dropped: Source<{ address: Address }>;
}

/** What transfers need of chats. */
export interface TransferChats {
  /** Shows an offer in the chat. `id` is the id of the offer's event, and `text` a short name for the drop. */
  addFile(
    tx: Tx,
    offer: { peer: Address; id: string; direction: 'in' | 'out'; transfer: string; text: string; at: number },
  ): Promise<void>;
  /** Moves our offer's message on, as its event is sent and delivered. */
  advance(tx: Tx, peer: Address, id: string, state: 'sent' | 'delivered'): Promise<void>;
  /** Destroys our offer's event if it still waits, and notes that its message will not be delivered. */
  withdraw(tx: Tx, peer: Address, id: string): Promise<void>;
  /** Changes the name in a file's message, in a contact's chat or a group's. */
  renameFile(tx: Tx, chat: string, id: string, text: string): Promise<void>;
  notice(tx: Tx, peer: Address, notice: Phrase): Promise<void>;
}

/** Hears of other members' drops. */
export interface DropListener {
  /** `message` is the id of the offer's event. Gives whether the offer has become a transfer. */
  offered(tx: Tx, group: string, author: Address, message: string, post: Post): Promise<boolean>;
  cancelled(tx: Tx, group: string, author: Address, id: string): Promise<void>;
}

/** What transfers need of groups. */
export interface TransferGroups {
  /** The id of the group meant by an id or a name, if it is a group. It throws if one may not write there. */
  recipient(who: string): string | undefined;
  /** The user's own. */
  standing(group: string): 'in' | 'out' | 'deleted';
  /** Whether both that person and the user are members now. */
  includes(group: string, member: Address): boolean;
  others(group: string): Address[];
  /** Emits a group's id. */
  readonly changed: Source<string>;
  /** Adds our offer to the group's history and its chat, and gives its message's id. */
  post(tx: Tx, group: string, drop: Pick<Post, 'offer' | 'salt'>): Promise<string>;
  /** Destroys our offer's event if no member is known to have it, and notes that its message will not be delivered. */
  withdraw(tx: Tx, group: string, id: string): Promise<void>;
  /** Tells the members, if we still are one, that we take back a drop. */
  cancel(tx: Tx, group: string, id: string): Promise<void>;
  notice(tx: Tx, group: string, notice: Phrase): Promise<void>;
  handleDrops(listener: DropListener): void;
}
