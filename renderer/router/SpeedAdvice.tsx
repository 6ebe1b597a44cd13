import type { ReactNode } from 'react';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';

/** Names the router's own limits, where it has any by default. */
export function SpeedAdvice(): ReactNode {
  const advice = useMirror((mirror) => mirror.status.connection.speedAdvice?.message);
  return advice && <Banner tone="info">{advice}</Banner>;
}
