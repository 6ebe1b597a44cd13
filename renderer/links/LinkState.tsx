import type { ReactNode } from 'react';
import type { WebLink } from '../../main/features/web/contract';

const OPEN = {
  reachable: ['good', 'Reachable'],
  starting: ['warn', 'Not reachable yet'],
  offline: ['warn', 'Not reachable while you are offline'],
} as const;

const CLOSED = {
  closed: 'Closed',
  expired: 'Expired',
  taken: 'Closed after its download',
  restored: 'Closed when the backup was restored',
};

export function LinkState({ link: { state, closedBy } }: { link: WebLink }): ReactNode {
  const [tone, words] = state === 'closed' ? [undefined, CLOSED[closedBy ?? 'closed']] : OPEN[state];
  return (
    <span className="link-state" data-tone={tone}>
      {words}
    </span>
  );
}
