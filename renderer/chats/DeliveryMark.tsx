import { Check, CheckCheck, Clock3 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Message } from '../../main/chat/contract';

const MARKS = {
  waiting: { Icon: Clock3, size: 12, label: 'Waiting', meaning: 'Saved here. It goes out when they can be reached.' },
  sent: { Icon: Check, size: 14, label: 'Sent', meaning: 'Sent. They have not confirmed it yet.' },
  delivered: { Icon: CheckCheck, size: 14, label: 'Delivered', meaning: 'Delivered to their computer.' },
};

export function DeliveryMark({ state }: { state: Message['state'] }): ReactNode {
  const { Icon, size, label, meaning } = MARKS[state];
  return (
    <span className="delivery-mark" role="img" aria-label={label} title={meaning}>
      <Icon size={size} />
    </span>
  );
}
