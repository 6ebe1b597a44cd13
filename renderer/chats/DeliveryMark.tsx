import { Check, CheckCheck, Clock3, Inbox } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Message } from '../../main/chat/contract';
import { isGroupId } from '../../main/groups/names';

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

const IN_GROUPS: Partial<Record<Delivery, string>> = {
  waiting: 'Saved here. It goes out when another member is online.',
  delivered: 'At least one other member has it, and passes it on.',
};

export function deliveryOf({ direction, position, state }: Message, theyReadUpTo: number): Delivery {
  return direction === 'out' && position <= theyReadUpTo ? 'read' : state;
}

export function DeliveryMark({ state, chat }: { state: Delivery; chat: string }): ReactNode {
  const { Icon, size, label, meaning } = MARKS[state];
  return (
    <span
      className="delivery-mark"
      data-read={state === 'read' || undefined}
      role="img"
      aria-label={label}
      title={(isGroupId(chat) ? IN_GROUPS[state] : undefined) ?? meaning}
    >
      <Icon size={size} />
    </span>
  );
}
