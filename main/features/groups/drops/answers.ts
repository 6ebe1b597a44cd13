import { phrase } from '../../../base';
import type { Address } from '../../../sam';
import type { Control, Patch, Step, TransferDraft, TransferRecord } from '../../transfers';
import type { Answer } from './frames';

/** What a change to our download means to its author, if anything. */
export function answerOf({ id, phase, size, files }: TransferRecord, control: Control): Answer | undefined {
  const ended = (outcome: Answer['outcome']): Answer => ({ id, outcome, size: 0, files: 0 });
  if (control.action === 'end') return phase === 'done' ? { id, outcome: 'part', size, files } : ended('failed');
  if (control.action === 'refuse') return ended('failed');
  if (control.action === 'cancel') return ended(control.expired ? 'expired' : control.lost ? 'failed' : 'declined');
  return control.action === 'decline' ? ended('declined') : undefined;
}

/** Whether an outgoing drop can still turn out otherwise, as when a member tries again or someone new joins. */
function isOpenToAnswers({ direction, offer, phase, problem }: TransferRecord): boolean {
  return direction === 'out' && offer !== undefined && phase !== 'cancelled' && (phase !== 'done' || problem !== null);
}

/** A member has verified and saved all of our drop. */
export async function noteWhole(draft: TransferDraft): Promise<void> {
  const { offer } = draft.record;
  if (!offer || !isOpenToAnswers(draft.record)) return;
  await draft.take('members-took', {
    bytes: offer.size,
    size: offer.size,
    files: offer.files,
    answers: undefined,
    unanswered: undefined,
  });
}

/** Keeps only the answers of those who are `members` now or took a part, so that the list stays as short as a group. */
export async function noteAnswer(
  draft: TransferDraft,
  member: Address,
  answer: Answer,
  members: readonly Address[],
): Promise<void> {
  const { offer, answers = [] } = draft.record;
  if (!offer || !isOpenToAnswers(draft.record)) return;
  const [size, files] = [Math.min(answer.size, offer.size), Math.min(answer.files, offer.files)];
  const best = largestPart(answers);
  const others = answers.filter(
    (other) => other.member !== member && (other === best || members.includes(other.member)),
  );
  await draft.set({ answers: [...others, { member, outcome: answer.outcome, size, files }] });
  await settle(draft, members);
}

export async function settle(draft: TransferDraft, members: readonly Address[]): Promise<void> {
  const ending = endingOf(draft.record, members);
  if (ending) await draft.take(ending.step, ending.patch);
}

/** How a drop that nobody has whole ends, once it is over for every other member, unless it has ended so already. */
export function endingOf(
  record: TransferRecord,
  members: readonly Address[],
): { step: Step; patch?: Patch } | undefined {
  const { answers = [], phase } = record;
  if (!isOpenToAnswers(record) || (answers.length === 0 && phase !== 'accepted')) return undefined;
  if (!members.every((member) => answers.some((answer) => answer.member === member))) return undefined;
  const part = largestPart(answers);
  if (part) {
    const { size, files } = part;
    return phase === 'done' && record.size === size
      ? undefined
      : { step: 'members-took', patch: { problem: phrase('transfers.membersTookPart'), bytes: size, size, files } };
  }
  if (answers.length > 0 && answers.every(({ outcome }) => outcome === 'declined'))
    return phase === 'declined' ? undefined : { step: 'members-declined' };
  if (phase === 'failed') return undefined;
  const tooLate = answers.some(({ outcome }) => outcome === 'expired');
  const problem = tooLate ? phrase('transfers.membersTooLate') : phrase('transfers.membersFailed');
  return { step: 'members-failed', patch: { problem, unanswered: (tooLate && phase === 'offered') || undefined } };
}

function largestPart<T extends Omit<Answer, 'id'>>(answers: readonly T[]): T | undefined {
  return answers.filter(({ outcome }) => outcome === 'part').sort((a, b) => b.size - a.size)[0];
}
