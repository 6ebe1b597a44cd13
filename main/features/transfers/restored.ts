import type { Clock } from '../../base/clock';
import type { Link } from '../../link/link';
import type { Store } from '../../store/store';
import type { Tx } from '../../store/table';
import { controlFrame } from './frames';
import { hasEnded, TransferRecords, type Outgoing } from './records';
import { recordTable } from './tables';

const LEFT_BEHIND = 'It was under way when the backup was made, and its files are not part of a backup.';

/** Ends whatever would read or write the paths of the machine that made a backup. Run it before transfers start. */
export async function leaveFilesBehind(tx: Tx, parts: { store: Store; channel: Link; clock: Clock }): Promise<void> {
  const { store, channel, clock } = parts;
  // A group's members are not told, since they may yet get the rest from each other. They learn of it when they ask.
  const outgoing: Outgoing = {
    async tell(job, { peer, group }, control) {
      if (group === undefined && channel.hasRole(peer, 'contact')) await channel.send(job, peer, controlFrame, control);
    },
    async withdraw(job, { peer, group, message }) {
      if (group === undefined && message) await channel.blank(job, peer, message);
    },
  };
  const records = new TransferRecords(store, outgoing, clock);
  for (const { value } of await tx.list(recordTable)) {
    const { id, direction, phase, target } = value;
    const draft = await records.open(tx, id);
    if (!draft || (direction === 'in' && phase === 'offered')) continue;
    if (!hasEnded(value)) await draft.cancel({ problem: LEFT_BEHIND });
    // Without its offer, a group's drop is no longer served.
    if (value.group !== undefined) await draft.set({ offer: undefined });
    if (target ?? draft.record.canRetry) await draft.set({ canRetry: false, target: undefined });
  }
}
