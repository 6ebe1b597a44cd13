import { inEnglish, type Phrase } from '../../../locales';
import { phrase } from '../../base';
import type { CleaningSurvey, EntryNotice } from '../../files';
import { isProgram } from '../../files';
import { pictureFileSchema } from '../../media/contract';
import { chatOf, type Progress } from './adapter';
import type { Cleaning, Notice, Transfer, TransferState } from './contract';
import { hasEnded, holdsSealed, isHeld, plainFileOf } from './state';
import type { Hold, TransferRecord } from './tables';

const OWN_HOLDS: Record<Hold, Phrase | null> = {
  user: null,
  'disk-full': phrase('transfers.diskFull'),
  'drive-gone': phrase('transfers.driveGone'),
  'disk-error': phrase('transfers.diskError'),
};
const PEER_HOLDS: Record<Hold, Phrase | null> = {
  user: null,
  'disk-full': phrase('transfers.peerDiskFull'),
  'drive-gone': phrase('transfers.peerDriveGone'),
  'disk-error': phrase('transfers.peerDiskError'),
};

/** What is known of a transfer besides its record. */
export interface LiveFacts {
  progress: Progress | undefined;
  /** Whether chunks have arrived lately. */
  moving: boolean;
  bytesPerSecond: number;
  whyWaiting: Phrase | null;
}

export function noticeViews(notices: readonly EntryNotice[]): Notice[] {
  return notices.map(({ path, reason }) => ({ path, reason: inEnglish(reason), reasonPhrase: reason }));
}

export function cleaningView({ cleaned, refused, ...rest }: CleaningSurvey): Cleaning {
  const worded = (phrases: Phrase[]): Cleaning['cleaned'][number]['kept'] =>
    phrases.map((each) => ({ text: inEnglish(each), phrase: each }));
  return {
    ...rest,
    cleaned: cleaned.map(({ path, removed, kept }) => ({ path, removed: worded(removed), kept: worded(kept) })),
    refused: noticeViews(refused),
  };
}

function stateOf(record: TransferRecord, { moving, whyWaiting }: LiveFacts): TransferState {
  if (record.phase !== 'accepted') return record.phase;
  if (isHeld(record)) return 'paused';
  return moving && whyWaiting === null ? 'active' : 'waiting';
}

/** A transfer as the API shows it. */
export function transferView(record: TransferRecord, live: LiveFacts): Transfer {
  const { id, peer, name, kind, direction, size, files, path, hold, peerHold, album } = record;
  const { failureCount, skippedCount, canRetry, at, endedAt } = record;
  const { progress } = live;
  const state = stateOf(record, live);
  const bytes = Math.min(size, progress?.bytes ?? record.bytes);
  const speed = state === 'active' || state === 'preparing' ? Math.round(live.bytesPerSecond) : 0;
  const byUser = hold ? 'me' : 'peer';
  const held = hold ? OWN_HOLDS[hold] : peerHold && PEER_HOLDS[peerHold];
  const problem = held ?? record.problem ?? (state === 'waiting' ? live.whyWaiting : null);
  return {
    ...{ id, chat: chatOf(record), peer, name, kind, direction, state, bytes, size, files, speed },
    secondsLeft: speed > 0 ? Math.ceil((size - bytes) / speed) : null,
    streams: state === 'active' ? (progress?.streams ?? 0) : 0,
    paths: state === 'active' ? (progress?.paths ?? 1) : 0,
    pathSpeeds: state === 'active' ? (progress?.pathSpeeds ?? []) : [],
    map: progress?.map ?? '',
    path,
    program: kind !== 'many' && isProgram(name),
    ...(problem ? { problem: inEnglish(problem), problemPhrase: problem } : { problem: null }),
    pausedBy: state !== 'paused' ? null : hold && hold !== 'user' ? 'problem' : byUser,
    ...{ failures: noticeViews(record.failures), failureCount, skipped: noticeViews(record.skipped), skippedCount },
    ...{ canRetry, at, endedAt },
    ...(record.sealed && (holdsSealed(record) || !hasEnded(record)) && { sealed: true }),
    ...(record.clean && { cleaned: true }),
    ...(record.freed && { freed: true }),
    ...(record.sensitive && record.phase === 'offered' && { sealByDefault: true }),
    ...((holdsSealed(record) || plainFileOf(record) !== undefined) && { readable: true }),
    ...(record.voice && { voice: { ms: record.voice.ms, waveform: [...record.voice.waveform] } }),
    ...(record.cleared && { cleared: true }),
    ...(album && { pictures: album.map((picture) => pictureFileSchema.parse(picture)) }),
  };
}
