import type { Tx } from '../../store/table';
import type { TransferDeps } from './context';
import { type Control, controlFrame } from './frames';
import { type Answer, answerFrame, wholeFrame } from '../groups/drops/frames';
import type { Outgoing } from './records';
import type { TransferRecord } from './tables';

type Parts = Pick<TransferDeps, 'channel' | 'chats' | 'groups'>;

/** A contact hears of every change. In a group each member decides alone, and only how it ended is told. */
export function outgoingOf(parts: Parts): Outgoing {
  const { channel, chats, groups } = parts;
  return {
    async tell(tx, record, control) {
      const { id, peer, group, direction, erasing } = record;
      // A download may finish just after its contact is removed.
      if (erasing === 'removed') return;
      if (group === undefined) await channel.send(tx, peer, controlFrame, control);
      else if (direction === 'in') await tellAuthor(parts, tx, record, control);
      else if (control.action === 'cancel') await groups.cancel(tx, group, id);
    },
    async withdraw(tx, { peer, group, message }) {
      if (message)
        await (group === undefined ? chats.withdraw(tx, peer, message) : groups.withdraw(tx, group, message));
    },
  };
}

async function tellAuthor({ channel, groups }: Parts, tx: Tx, record: TransferRecord, control: Control): Promise<void> {
  const { id, peer, group = '', size, files, offer } = record;
  const outcome = outcomeOf(record, control);
  // An author who is blocked gets it if they are unblocked.
  if (!outcome || !groups.includes(group, peer) || !channel.hasRoom(tx, peer)) return;
  if (outcome !== 'part') await channel.send(tx, peer, answerFrame, { id, outcome, size: 0, files: 0 });
  else if (files === offer?.files) await channel.send(tx, peer, wholeFrame, { id });
  else await channel.send(tx, peer, answerFrame, { id, outcome, size, files });
}

function outcomeOf({ phase }: TransferRecord, control: Control): Answer['outcome'] | undefined {
  if (control.action === 'end') return phase === 'done' ? 'part' : 'failed';
  if (control.action === 'refuse') return 'failed';
  if (control.action === 'cancel') return control.expired ? 'expired' : 'declined';
  return control.action === 'decline' ? 'declined' : undefined;
}
