import type { Clock } from '../base/clock';
import type { Channel } from '../link/channel';
import type { Store } from '../store/store';
import type { Tx } from '../store/table';
import { hasEnded, Ledger } from './ledger';
import { recordTable } from './tables';

const LEFT_BEHIND = 'It was under way when the backup was made, and its files are not part of a backup.';

/** Ends whatever would read or write the paths of the machine that made a backup. Run it before transfers start. */
export async function leaveFilesBehind(tx: Tx, parts: { store: Store; channel: Channel; clock: Clock }): Promise<void> {
  const ledger = new Ledger(parts.store, parts.channel, parts.clock);
  for (const { value } of await tx.list(recordTable)) {
    const { id, peer, direction, phase, target } = value;
    const draft = await ledger.open(tx, id);
    if (!draft || (direction === 'in' && phase === 'offered')) continue;
    if (!hasEnded(value)) {
      await draft.end({ phase: 'cancelled', problem: LEFT_BEHIND });
      if (phase !== 'preparing' && parts.channel.hasRole(peer, 'contact')) await draft.tell({ id, action: 'cancel' });
    }
    // Without its offer, a group's drop is no longer served.
    if (value.group !== undefined) await draft.set({ offer: undefined });
    if (target ?? draft.record.canRetry) await draft.set({ canRetry: false, target: undefined });
  }
}
