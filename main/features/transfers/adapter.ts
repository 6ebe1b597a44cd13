import type { Phrase } from '../../../locales';
import type { ChunkJob, Pull } from '../../chunks';
import type { PartialFiles } from '../../files';
import type { Tx } from '../../store';
import type { Control, Offer } from './frames';
import type { StoredOffer, TransferRecord } from './tables';

/** How a change to a transfer reaches the other side, in the same transaction. */
export interface OtherSide {
  tell(tx: Tx, record: TransferRecord, control: Control): Promise<void>;
  /** Keeps an offer of ours that has ended from arriving, if it still waits. */
  withdraw(tx: Tx, record: TransferRecord): Promise<void>;
}

/** How far a download has come. */
export interface Progress {
  bytes: number;
  streams: number;
  /** Those that the streams run over. The first release does not say, and has one. */
  paths?: number | undefined;
  /** Bytes a second on each, which only the receiver knows. */
  pathSpeeds?: number[];
  map: string;
}

/** All that differs between a transfer with one contact and one in a group. */
export interface TransferAdapter extends OtherSide {
  /** The id of the chat that an id or a name means, if it is of this kind. It throws if one may not write there. */
  recipient(who: string): string | undefined;
  /** The id and the ends of a new drop to that chat. */
  newDrop(chat: string): Pick<TransferRecord, 'id' | 'peer' | 'group' | 'salt'>;
  /** Sends our offer and shows it in the chat. Gives its message's id. */
  offer(tx: Tx, record: TransferRecord, offer: Offer): Promise<string>;
  /** Whether `tell` has room for one more word. */
  canTell(tx: Tx, record: TransferRecord): boolean;
  /** Puts Clove's own words in the transfer's chat. */
  notice(tx: Tx, record: TransferRecord, words: Phrase): Promise<void>;
  /** Draws on whoever holds the drop. `partial` is missing while only the manifest is fetched. */
  pull(record: TransferRecord, offer: StoredOffer, job: ChunkJob, partial?: PartialFiles): Pull;
  /** Whether a pull could get anywhere, as far as can be known before trying. */
  canPull(record: TransferRecord): boolean;
  /** Why an accepted transfer cannot move, if the other side is the cause. */
  whyWaiting(record: TransferRecord): Phrase | null;
  /** Readies the way for an offer that has no answer yet. Without it, nothing is fetched before the answer. */
  warm?(record: TransferRecord): void;
  /** Tells the sender how far we have come, unless `pull` does. */
  tellProgress?(record: TransferRecord, progress: Progress): void;
}

/** The id of the chat that a transfer is in. */
export const chatOf = ({ group, peer }: TransferRecord): string => group ?? peer;

/** In the order in which they are asked what a name means. */
const KINDS = ['group', 'direct'] as const;
export type TransferKind = (typeof KINDS)[number];

export interface Recipient {
  adapter: TransferAdapter;
  chat: string;
}

export class Adapters implements OtherSide {
  private readonly byKind = new Map<TransferKind, TransferAdapter>();

  register(kind: TransferKind, adapter: TransferAdapter): void {
    this.byKind.set(kind, adapter);
  }

  of({ group }: TransferRecord): TransferAdapter {
    const adapter = this.byKind.get(group === undefined ? 'direct' : 'group');
    if (!adapter) throw new Error('No adapter is registered for this kind of transfer');
    return adapter;
  }

  /** The chat that an id or a name means. It throws if there is none, or if one may not write there. */
  recipient(who: string): Recipient {
    for (const kind of KINDS) {
      const adapter = this.byKind.get(kind);
      const chat = adapter?.recipient(who);
      if (adapter && chat !== undefined) return { adapter, chat };
    }
    throw new Error('No adapter is registered for contacts');
  }

  async tell(tx: Tx, record: TransferRecord, control: Control): Promise<void> {
    // A download may finish just after its contact is removed.
    if (record.erasing !== 'removed') await this.of(record).tell(tx, record, control);
  }

  withdraw(tx: Tx, record: TransferRecord): Promise<void> {
    return this.of(record).withdraw(tx, record);
  }
}
