import { isGroupId } from '../../main/features/chat/contract';
import type { Transfer } from '../../main/features/transfers/contract';
import { isOver } from '../../main/features/transfers/contract';
import { formatBytes, formatDuration, formatSpeed, plural } from '../ui/format';

type Drop = Pick<Transfer, 'name' | 'kind' | 'files' | 'size'>;

export function isUnderWay(transfer: Transfer): boolean {
  return !isOver(transfer.state);
}

export function arrivedInPart({ state, failureCount, files }: Transfer): boolean {
  return state === 'failed' && failureCount > 0 && failureCount < files;
}

/** How many files and how large. */
export function describeSize({ kind, files, size }: Drop): string {
  return kind === 'file' ? formatBytes(size) : `${plural(files, 'file')} · ${formatBytes(size)}`;
}

/** From 0 to 100, and 100 only when every byte is verified. */
export function percentOf({ bytes, size }: Transfer): number {
  return size === 0 ? 0 : Math.min(100, Math.floor((bytes / size) * 100));
}

/** The state in a few words. */
export function describeState(transfer: Transfer): string {
  const incoming = transfer.direction === 'in';
  switch (transfer.state) {
    case 'preparing':
      return 'Preparing…';
    case 'offered':
      return incoming ? 'Offered to you' : 'Not accepted yet';
    case 'waiting':
      return 'Waiting for a connection';
    case 'active': {
      if (transfer.speed === 0) return incoming ? 'Receiving…' : 'Sending…';
      const left = transfer.secondsLeft === null ? '' : ` · ${formatDuration(transfer.secondsLeft)} left`;
      return formatSpeed(transfer.speed) + left;
    }
    case 'paused':
      return transfer.pausedBy === 'peer' ? 'Paused by them' : 'Paused';
    case 'done':
      if (incoming) return 'Received and verified';
      if (!isGroupId(transfer.chat)) return 'Sent and verified';
      return transfer.problem ? 'Taken in part' : 'At least one member has it';
    case 'failed':
      return arrivedInPart(transfer) ? 'Finished in part' : 'Failed';
    case 'declined':
      return 'Declined';
    case 'cancelled':
      return 'Cancelled';
  }
}

/** Splits a name before its extension, which must stay in sight however long the name is. */
export function splitName(name: string): [stem: string, extension: string] {
  const dot = name.search(/(?<=.)\.[^.\s]{1,12}$/);
  return dot === -1 ? [name, ''] : [name.slice(0, dot), name.slice(dot)];
}
