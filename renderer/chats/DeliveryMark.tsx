import { Check, CheckCheck, Clock3, Inbox } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Message } from '../../main/chat/contract';

export type Delivery = Message['state'] | 'read';

const MARKS = {
  waiting: { Icon: Clock3, size: 12, label: 'Waiting', meaning: 'Saved here. It goes out when they can be reached.' },
  sent: { Icon: Check, size: 14, label: 'Sent', meaning: 'Sent. They have not confirmed it yet.' },
  mailbox: {
    Icon: Inbox,
    size: 13,
    label: 'In their mailbox',
    meaning: 'In their mailbox, until they are next online.',
  },
  delivered: { Icon: CheckCheck, size: 14, label: 'Delivered', meaning: 'Delivered to their computer.' },
  read: { Icon: CheckCheck, size: 12, label: 'Read', meaning: 'They have seen it.' },
};

export function deliveryOf({ direction, position, state }: Message, theyReadUpTo: number): Delivery {
  return direction === 'out' && position <= theyReadUpTo ? 'read' : state;
}

export function DeliveryMark({ state }: { state: Delivery }): ReactNode {
  const { Icon, size, label, meaning } = MARKS[state];
  return (
    <span
      className="delivery-mark"
      data-read={state === 'read' || undefined}
      role="img"
      aria-label={label}
      title={meaning}
    >
      <Icon size={size} />
    </span>
  );
}
