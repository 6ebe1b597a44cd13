import type { ReactNode } from 'react';
import type { Message } from '../../main/features/chat/contract';
import { DeliveryMark, type Delivery } from './DeliveryMark';

/** How far one of our messages has got, in its bubble and in the list alike. Nothing, where no mark would be true. */
export function MessageMark({ message, delivery }: { message: Message; delivery: Delivery }): ReactNode {
  const { chat, direction, kind, deleted, followsChange, withdrawn } = message;
  if (direction === 'in' || kind === 'notice' || withdrawn || (deleted && !followsChange)) return null;
  const change = deleted ? 'deletion' : 'edit';
  return <DeliveryMark state={delivery} chat={chat} change={followsChange ? change : undefined} />;
}
