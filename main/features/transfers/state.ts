import type { TransferRecord } from './tables';

export type Phase = TransferRecord['phase'];

/** A change to a record's other fields. */
export type Patch = Partial<Omit<TransferRecord, 'phase'>> & { phase?: never };

/** What can happen to a transfer. */
export type Step =
  /** The sender has read and hashed the files. */
  | 'offer'
  | 'accept'
  | 'decline'
  /** All that was chosen is verified and saved. */
  | 'finish'
  | 'fail'
  | 'cancel'
  /** The receiver asks again for the files that failed. */
  | 'retry'
  /** What the members' answers to a drop in a group add up to. */
  | 'members-took'
  | 'members-declined'
  | 'members-failed';

/** A member may try again, or someone new may join, so these can also replace an ending. */
const BY_MEMBERS = { 'members-took': 'done', 'members-declined': 'declined', 'members-failed': 'failed' } as const;
/** A sender whose profile went back to an older copy may hear of any ending, whether or not it knows of the `accept`. */
const ENDINGS = { decline: 'declined', finish: 'done', fail: 'failed', cancel: 'cancelled', ...BY_MEMBERS } as const;

/** For each phase, the steps that can happen in it and where they lead. Any other step changes nothing. */
export const TRANSITIONS: Record<Phase, Partial<Record<Step, Phase>>> = {
  preparing: { offer: 'offered', fail: 'failed', cancel: 'cancelled' },
  offered: { accept: 'accepted', ...ENDINGS },
  accepted: ENDINGS,
  done: BY_MEMBERS,
  failed: { retry: 'accepted', ...BY_MEMBERS },
  declined: BY_MEMBERS,
  cancelled: {},
};

export const hasEnded = ({ phase }: TransferRecord): boolean => TRANSITIONS[phase].cancel === undefined;

export const isHeld = (record: TransferRecord): boolean => record.hold !== null || record.peerHold !== null;

/** Whether it is between us and that contact alone. */
export const isWith = (record: TransferRecord, peer: string): boolean =>
  record.peer === peer && record.group === undefined;

/** Whether it has files of its own to show, save and forward, sealed in the profile. */
export const holdsSealed = ({ sealed, attachment }: TransferRecord): boolean =>
  sealed === true && attachment !== undefined && attachment.files > 0;

/** The path of a drop that is one plain file, as it was sent. */
export function plainFileOf({ kind, direction, phase, path, sealed, clean }: TransferRecord): string | undefined {
  const isWhole = direction === 'in' ? phase === 'done' : phase !== 'preparing' && !clean;
  return kind === 'file' && isWhole && !sealed ? (path ?? undefined) : undefined;
}

export type NewTransfer = Pick<TransferRecord, 'id' | 'peer' | 'direction' | 'name' | 'kind'> & Patch;

/** One that comes with a sound offer begins as `offered`, and any other as `preparing`. */
export function begin(fields: NewTransfer, now: number): TransferRecord {
  return {
    ...{ bytes: 0, size: 0, files: 0, path: null, at: now, endedAt: null, hold: null, peerHold: null },
    ...{ problem: null, failures: [], failureCount: 0, skipped: [], skippedCount: 0, canRetry: false },
    ...fields,
    phase: fields.offer ? 'offered' : 'preparing',
  };
}

/** The record after a step, or `undefined` if the step cannot happen in its phase. */
export function advance(record: TransferRecord, step: Step, patch: Patch, now: number): TransferRecord | undefined {
  const phase = TRANSITIONS[record.phase][step];
  if (!phase) return undefined;
  if (step === 'retry') return { ...record, ...reopened(record), ...patch, phase };
  const next = { ...record, ...patch, phase };
  if (!hasEnded(next)) return next;
  const canRetry = record.direction === 'out' && phase !== 'done';
  const ending = { hold: null, peerHold: null, problem: null, canRetry, endedAt: now };
  return { ...record, ...ending, ...patch, ...totals(next), phase };
}

/** During a retry the totals are those of the missing files alone. */
function reopened({ bytes, files, failureCount }: TransferRecord): Patch {
  const earlier = { size: bytes, files: Math.max(0, files - failureCount) };
  return { problem: null, failures: [], failureCount: 0, canRetry: false, endedAt: null, bytes: 0, earlier };
}

function totals({ bytes, size, files, earlier = { size: 0, files: 0 } }: TransferRecord): Patch {
  return { bytes: bytes + earlier.size, size: size + earlier.size, files: files + earlier.files, earlier: undefined };
}
