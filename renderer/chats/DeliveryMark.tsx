import { Check, CheckCheck, Clock3, Inbox } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Message } from '../../main/features/chat/contract';
import { isGroupId } from '../../main/features/chat/contract';

export type Delivery = Message['state'] | 'read';

const MARKS = {
  waiting: { Icon: Clock3, size: 12, label: 'Waiting', meaning: 'Saved here. It goes out when they can be reached.' },
  sent: { Icon: Check, size: 14, label: 'Sent', meaning: 'Sent. They have not confirmed it yet.' },
  mailbox: {
    Icon: Inbox,
    size: 13,
    label: 'In a mailbox',
    meaning: 'In their mailbox or yours, until they are next online.',
  },
  delivered: { Icon: CheckCheck, size: 14, label: 'Delivered', meaning: 'It is in their chat.' },
  read: { Icon: CheckCheck, size: 12, label: 'Read', meaning: 'They have seen it.' },
};

const IN_GROUPS: Partial<Record<Delivery, string>> = {
  waiting: 'Saved here. It goes out when another member is online.',
  delivered: 'At least one other member has it, and passes it on.',
};

const OF_CHANGES: Record<Message['state'], string> = {
  waiting: 'is saved here and has not left. They may still see the message as it was.',
  sent: 'is sent, and not yet confirmed. They may still see the message as it was.',
  mailbox: 'is in a mailbox. They may still see the message as it was.',
  delivered: 'has arrived.',
};

/** A read receipt covers only what they had, so it says nothing of an edit or a deletion. */
export function deliveryOf({ direction, position, state, followsChange }: Message, theyReadUpTo: number): Delivery {
  return direction === 'out' && state === 'delivered' && !followsChange && position <= theyReadUpTo ? 'read' : state;
}

export function DeliveryMark({
  state,
  chat,
  change,
}: {
  state: Delivery;
  chat: string;
  change?: 'edit' | 'deletion';
}): ReactNode {
  const { Icon, size, label, meaning } = MARKS[state];
  const inGroup = isGroupId(chat) ? IN_GROUPS[state] : undefined;
  const ofChange =
    change && state !== 'read' && !(inGroup && state === 'delivered')
      ? `Your ${change} ${OF_CHANGES[state]}`
      : undefined;
  return (
    <span
      className="delivery-mark"
      data-read={state === 'read' || undefined}
      role="img"
      aria-label={change && state !== 'delivered' ? `${label}: your ${change}` : label}
      title={ofChange ?? inGroup ?? meaning}
    >
      <Icon size={size} />
    </span>
  );
}
