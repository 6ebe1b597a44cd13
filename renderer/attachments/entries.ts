import type { TransferEntry } from '../../main/features/transfers/contract';
import { call } from '../state/call';

export async function loadEntries(id: string, signal?: AbortSignal): Promise<TransferEntry[]> {
  const all: TransferEntry[] = [];
  for (;;) {
    const { total, entries } = await call('transfers.entries', { id, offset: all.length }, signal);
    all.push(...entries);
    if (all.length >= total || entries.length === 0 || signal?.aborted) return all;
  }
}

/** The files that a sealed transfer holds, in order. */
export async function loadHeldFiles(id: string, signal?: AbortSignal): Promise<TransferEntry[]> {
  return (await loadEntries(id, signal)).filter(({ kind, held }) => kind === 'file' && held);
}
