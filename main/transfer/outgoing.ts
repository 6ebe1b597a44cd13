import type { Tx } from '../store/table';
import type { TransferDeps } from './context';
import { type Control, controlFrame } from './format/frames';
import { type Answer, answerFrame, wholeFrame } from './group/frames';
import type { Outgoing } from './ledger';
import type { TransferRecord } from './tables';

type Parts = Pick<TransferDeps, 'channel' | 'chats' | 'groups'>;

/** A contact hears of every change. In a group each member decides alone, and only how it ended is told. */
export function outgoingOf(parts: Parts): Outgoing {
  const { channel, chats, groups } = parts;
  return {
    async tell(tx, record, control) {
      const { id, peer, group, direction } = record;
      if (group === undefined) await channel.send(tx, peer, controlFrame, control);
      else if (direction === 'in') await tellAuthor(parts, tx, record, control);
      else if (control.action === 'cancel') await groups.cancel(tx, group, id);
    },
    async withdraw(tx, { peer, group, message }) {
      if (group === undefined && message) await chats.withdraw(tx, peer, message);
    },
  };
}

async function tellAuthor({ channel }: Parts, tx: Tx, record: TransferRecord, control: Control): Promise<void> {
  const { id, peer, size, files, offer } = record;
  const outcome = outcomeOf(record, control);
  if (!outcome || !channel.hasRole(peer, 'member') || !channel.hasRoom(tx, peer)) return;
  if (outcome !== 'part') await channel.send(tx, peer, answerFrame, { id, outcome, size: 0, files: 0 });
  else if (files === offer?.files) await channel.send(tx, peer, wholeFrame, { id });
  else await channel.send(tx, peer, answerFrame, { id, outcome, size, files });
}

function outcomeOf({ phase }: TransferRecord, control: Control): Answer['outcome'] | undefined {
  if (control.action === 'end') return phase === 'done' ? 'part' : 'failed';
  if (control.action === 'refuse') return 'failed';
  // The author's own message disappears too, and says that nobody answered.
  return control.action === 'decline' || (control.action === 'cancel' && !control.expired) ? 'declined' : undefined;
}
