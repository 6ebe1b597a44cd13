import { asBuffer } from '../../../base/bytes';
import { isWithinLimits, manifestFor, type Offer, type Refusal } from '../frames';
import { type TransferDraft, hasEnded } from '../records';
import type { TransferRecord } from '../tables';

/** What one person's offers may add to the profile, in chats and groups together. */
export const LIMITS = {
  /** Offers that wait for an answer. Further ones are refused. */
  unanswered: 1000,
  /** Those and the accepted ones that are not over, which matters when offers are accepted unasked. */
  unfinished: 10_000,
  /** Offers that ended without being accepted. The oldest are forgotten. */
  untaken: 1000,
  /** All that are over. The oldest are forgotten, and their files stay. */
  ended: 10_000,
};

const counted = (count: number): string => count.toLocaleString('en');

/** Each cause of a refusal, as the receiver and as the sender read it. */
export const REFUSALS: Record<Refusal, { in: string; out: string }> = {
  limits: {
    in: 'The offer was refused, because it is malformed or past the limits of 1 TiB and 100,000 files and folders.',
    out: 'The other side’s Clove refused the offer as past its limits.',
  },
  manifest: {
    in: 'The offer was refused, because its list of files is damaged or is not what it announced.',
    out: 'The other side’s Clove refused the offer, because its list of files arrived damaged.',
  },
  unanswered: {
    in: `The offer was refused, because ${counted(LIMITS.unanswered)} from this contact are waiting for an answer.`,
    out: `The other side’s Clove refused the offer, because ${counted(LIMITS.unanswered)} of your offers are waiting for an answer. Cancel some, or try again once they have answered.`,
  },
  unfinished: {
    in: `The offer was refused, because ${counted(LIMITS.unfinished)} transfers from this contact are not finished.`,
    out: `The other side’s Clove refused the offer, because ${counted(LIMITS.unfinished)} of your transfers are not finished. Try again once some are.`,
  },
};

/** `earlier` are the incoming transfers from the same person. */
export function refusalOf(offer: Offer, earlier: readonly TransferRecord[]): Refusal | undefined {
  if (!isWithinLimits(offer)) return 'limits';
  if (offer.manifest && !manifestFor(offer, asBuffer(offer.manifest))) return 'manifest';
  const open = earlier.filter((record) => !hasEnded(record));
  if (open.filter(({ phase }) => phase === 'offered').length >= LIMITS.unanswered) return 'unanswered';
  return open.length >= LIMITS.unfinished ? 'unfinished' : undefined;
}

export async function refuse(draft: TransferDraft, why: Refusal): Promise<void> {
  await draft.end({ phase: 'failed', problem: REFUSALS[why].in });
  await draft.tell({ id: draft.record.id, action: 'refuse', why });
}

/** Which of one person's incoming transfers, oldest first, must make way. One that has partial files to clear stays. */
export function surplusOf(earlier: readonly TransferRecord[]): TransferRecord[] {
  const ended = earlier.filter((record) => hasEnded(record) && (record.target?.step ?? 'clean') === 'clean');
  const untaken = ended.filter(({ target, bytes, path }) => !target && bytes === 0 && path === null);
  return [...new Set([...untaken.slice(0, -LIMITS.untaken), ...ended.slice(0, -LIMITS.ended)])];
}
