import type { Transfer } from '../features/transfers/contract';
import { formatDuration, formatSize, plain } from './terminal';

const BAR_CELLS = 20;
const CLEAR_LINE = '\r\u001b[K';

export function percentOf({ bytes, size, state }: Transfer): number {
  if (state === 'done') return 100;
  return size === 0 ? 0 : Math.floor((100 * bytes) / size);
}

export function barOf(percent: number): string {
  return `[${'#'.repeat(Math.floor((percent * BAR_CELLS) / 100)).padEnd(BAR_CELLS, '-')}] ${percent}%`;
}

/** What a transfer is doing, in a line. */
function describeProgress(transfer: Transfer): string {
  const { state, bytes, size, speed, secondsLeft, paths, problem } = transfer;
  const percent = percentOf(transfer);
  switch (state) {
    case 'preparing':
      return `Reading the files: ${percent}%`;
    case 'offered':
      return 'Waiting for the other side to accept';
    case 'waiting':
      return `Waiting at ${percent}%: ${problem ?? 'the other side is not reachable'}`;
    case 'paused':
      return `Paused at ${percent}%${problem ? `: ${problem}` : transfer.pausedBy === 'peer' ? ' by the other side' : ''}`;
    default: {
      const left = secondsLeft === null ? '' : `, ${formatDuration(secondsLeft)} left`;
      const over = paths > 1 ? ` over ${paths} paths` : '';
      return `${barOf(percent)} ${formatSize(bytes)} of ${formatSize(size)}, ${formatSize(speed)}/s${over}${left}`;
    }
  }
}

export interface Screen {
  columns: number;
  write(text: string): unknown;
}

/** Redraws one line. It stays short of the edge, since a wrapped line could not be erased. */
export function drawLine(screen: Screen, text: string): void {
  screen.write(CLEAR_LINE + plain(text).slice(0, (screen.columns || 80) - 1));
}

export function drawProgress(screen: Screen, transfer: Transfer): void {
  drawLine(screen, describeProgress(transfer));
}

export function clearProgress(screen: Screen): void {
  screen.write(CLEAR_LINE);
}
