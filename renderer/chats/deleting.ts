import type { Message } from '../../main/features/chat/contract';
import type { Transfer } from '../../main/features/transfers/contract';
import { isOver } from '../../main/features/transfers/contract';

/** What deleting a message does besides, which the user is told first. */
export function stoppedByDeleting(message: Message, transfer: Transfer | undefined): string | undefined {
  if (transfer && !isOver(transfer.state)) {
    return transfer.state === 'offered'
      ? 'This offer is still open. Deleting it, even just for you, cancels it.'
      : 'This transfer has not finished. Deleting it, even just for you, cancels it.';
  }
  if (message.direction === 'in' || message.deleted || message.withdrawn || message.state === 'delivered')
    return undefined;
  if (message.followsChange)
    return 'Your edit has not been delivered yet. If you delete the message just for you, they may never get the edit.';
  return message.state === 'waiting'
    ? 'This message has not been sent yet. Deleting it, even just for you, cancels it.'
    : 'This message has not been delivered yet. If you delete it, even just for you, it may never be.';
}
