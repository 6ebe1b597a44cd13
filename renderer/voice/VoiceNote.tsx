import type { ReactNode } from 'react';
import type { Transfer } from '../../main/features/transfers/contract';
import { formatDuration } from '../ui/format';

export function VoiceNote({ transfer }: { transfer: Transfer }): ReactNode {
  return <p>Voice note, {formatDuration((transfer.voice?.ms ?? 0) / 1000)}</p>;
}
