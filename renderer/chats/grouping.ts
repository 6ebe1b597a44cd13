import type { Message } from '../../main/features/chat/contract';
import { countsAsUnread } from '../../main/features/chat/contract';
import { dayNumber } from '../ui/format';

/** Messages further apart than this are separate thoughts. */
const GROUP_GAP_MS = 3 * 60_000;
/** Past either of these a bubble is folded, so that one message cannot bury the rest. */
const FOLD_LENGTH = 2000;
const FOLD_LINES = 24;
const FEW_EMOJI = new RegExp(String.raw`^\p{RGI_Emoji}{1,3}$`, 'v');

export interface Placement {
  startsDay: boolean;
  startsUnread: boolean;
  joinsPrevious: boolean;
  joinsNext: boolean;
  /** A file whose caption comes right after it. The two look like one bubble. */
  hasCaption: boolean;
  /** Time and state are shown once for a group, wherever they differ from the next one's, and on all that is unconfirmed. */
  showsMeta: boolean;
}

function joined(earlier: Message | undefined, later: Message | undefined, firstUnread: string | undefined): boolean {
  if (!earlier || !later || earlier.kind === 'notice' || later.kind === 'notice') return false;
  return (
    !earlier.reactions &&
    earlier.captionOf === undefined &&
    earlier.from === later.from &&
    later.id !== firstUnread &&
    Math.abs(later.at - earlier.at) <= GROUP_GAP_MS &&
    dayNumber(earlier.at) === dayNumber(later.at)
  );
}

/** How a message sits among its neighbours. It looks at those two alone, so a long chat costs no more than a short one. */
export function place(
  previous: Message | undefined,
  message: Message,
  next: Message | undefined,
  firstUnread: string | undefined,
  theyReadUpTo = 0,
): Placement {
  const joinsNext = joined(message, next, firstUnread);
  return {
    startsDay: !previous || dayNumber(previous.at) !== dayNumber(message.at),
    startsUnread: message.id === firstUnread,
    joinsPrevious: joined(previous, message, firstUnread),
    joinsNext,
    hasCaption: joinsNext && next?.captionOf === message.id && !next.deleted && !message.deleted,
    showsMeta:
      !joinsNext ||
      message.edited === true ||
      message.followsChange === true ||
      message.state === 'sent' ||
      next?.followsChange === true ||
      next?.withdrawn === true ||
      next?.state !== message.state ||
      next.timer !== message.timer ||
      next.deleted === true ||
      (message.direction === 'out' && message.position <= theyReadUpTo && next.position > theyReadUpTo),
  };
}

export function findFirstUnread(messages: readonly Message[], readUpTo: number | null): Message | undefined {
  if (readUpTo === null) return undefined;
  return messages.find((message) => message.position > readUpTo && countsAsUnread(message));
}

/** One to three emoji and nothing else, which are shown large. */
export function isEmojiOnly(text: string): boolean {
  return FEW_EMOJI.test(text);
}

export function isLong(text: string): boolean {
  return text.length > FOLD_LENGTH || text.split('\n').length > FOLD_LINES;
}
