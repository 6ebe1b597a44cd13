import type { ReactNode } from 'react';
import type { TransferEntry } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { splitName } from './describe';
import './entries.css';

export const VISIBLE_ROWS = 8;

export async function loadEntries(id: string, signal: AbortSignal): Promise<TransferEntry[]> {
  const all: TransferEntry[] = [];
  for (;;) {
    const { total, entries } = await call('transfers.entries', { id, offset: all.length }, signal);
    all.push(...entries);
    if (all.length >= total || entries.length === 0 || signal.aborted) return all;
  }
}

export function EntryPath({ path }: { path: string }): ReactNode {
  const cut = path.lastIndexOf('/') + 1;
  const [stem, extension] = splitName(path.slice(cut));
  return (
    <span className="entry-path" title={path}>
      <bdi className="truncate soft">{path.slice(0, cut)}</bdi>
      <bdi className="truncate">{stem}</bdi>
      <bdi>{extension}</bdi>
    </span>
  );
}
