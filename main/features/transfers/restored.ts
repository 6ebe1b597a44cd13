import type { Clock } from '../../base';
import { phrase } from '../../base';
import type { Link } from '../../link';
import type { Store, Tx } from '../../store';
import type { DirectChats } from '../chat';
import type { OtherSide } from './adapter';
import { controlFrame } from './frames';
import { TransferRecords } from './records';
import { holdsSealed } from './state';

export interface RestoredParts {
  store: Store;
  channel: Link;
  chats: Pick<DirectChats, 'withdraw'>;
  clock: Clock;
  /** The ids of the attachments that the backup has brought. */
  attachments: ReadonlySet<string>;
}

/** Ends whatever would read or write the paths of the machine that made a backup. Run it before transfers start. */
export async function leaveFilesBehind(tx: Tx, parts: RestoredParts): Promise<void> {
  const { store, channel, chats, clock, attachments } = parts;
  // Members may yet get our drop from each other, and learn of this when they ask. The group's feature tells an author.
  const otherSide: OtherSide = {
    async tell(job, { peer, group }, control) {
      if (group === undefined && channel.hasRole(peer, 'contact')) await channel.send(job, peer, controlFrame, control);
    },
    async withdraw(job, { peer, group, message }) {
      if (group === undefined && message) await chats.withdraw(job, peer, message);
    },
  };
  const records = new TransferRecords(store, otherSide, clock);
  await records.load(tx);
  for (const value of records.all()) {
    const { id, direction, phase, target, attachment } = value;
    const draft = records.open(tx, id);
    if (!draft || (direction === 'in' && phase === 'offered')) continue;
    const untold = (value.group !== undefined && direction === 'in') || undefined;
    await draft.cancel({ problem: phrase('transfers.leftBehind'), untold });
    // Without its offer, a group's drop is no longer served.
    if (value.group !== undefined) await draft.set({ offer: undefined });
    if (target ?? draft.record.canRetry) await draft.set({ canRetry: false, target: undefined });
    if (!attachment) continue;
    if (!holdsSealed(value)) await draft.set({ attachment: undefined });
    else if (!attachments.has(attachment.id)) await draft.free();
  }
}
