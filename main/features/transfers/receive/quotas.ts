import type { Phrase } from '../../../../locales';
import { asBuffer, phrase } from '../../../base';
import { isWithinLimits, manifestFor } from '../../../files';
import type { Offer, Refusal } from '../frames';
import type { TransferDraft } from '../records';
import { hasEnded } from '../state';
import type { TransferRecord } from '../tables';

/** What one person's offers may add to the profile, in chats and groups together. */
export const LIMITS = {
  /** Offers that wait for an answer. Further ones are refused. */
  unanswered: 1000,
  /** Those and the accepted ones that are not over, which matters when offers are accepted unasked. */
  unfinished: 10_000,
  /** Offers that ended without being accepted. The oldest are forgotten. */
  untaken: 1000,
  /** All that are over. The oldest are forgotten, and their files stay. One with an attachment is kept. */
  ended: 10_000,
};

/** Each cause of a refusal, as the receiver and as the sender read it. */
export const REFUSALS: Record<Refusal, { in: Phrase; out: Phrase }> = {
  limits: { in: phrase('transfers.refusedLimits'), out: phrase('transfers.peerRefusedLimits') },
  manifest: { in: phrase('transfers.refusedManifest'), out: phrase('transfers.peerRefusedManifest') },
  unanswered: {
    in: phrase('transfers.refusedUnanswered', { limit: LIMITS.unanswered }),
    out: phrase('transfers.peerRefusedUnanswered', { limit: LIMITS.unanswered }),
  },
  unfinished: {
    in: phrase('transfers.refusedUnfinished', { limit: LIMITS.unfinished }),
    out: phrase('transfers.peerRefusedUnfinished', { limit: LIMITS.unfinished }),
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
  if (await draft.take('fail', { problem: REFUSALS[why].in }))
    await draft.tell({ id: draft.record.id, action: 'refuse', why });
}

/** Which of one person's incoming transfers, oldest first, must make way. One that has partial files to clear stays. */
export function surplusOf(earlier: readonly TransferRecord[]): TransferRecord[] {
  const ended = earlier.filter(
    (record) => hasEnded(record) && !record.attachment && (record.target?.step ?? 'clean') === 'clean',
  );
  const untaken = ended.filter(({ target, bytes, path }) => !target && bytes === 0 && path === null);
  return [...new Set([...untaken.slice(0, -LIMITS.untaken), ...ended.slice(0, -LIMITS.ended)])];
}
