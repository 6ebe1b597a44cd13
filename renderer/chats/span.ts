import { clip } from '../../main/base/contract';
import type { Message } from '../../main/features/chat/contract';

/** The virtual list needs indexes that stay above zero however much is put in front. */
const FIRST_INDEX = 1_000_000_000;

/** A span this long takes in no more live messages, so that a flood costs the same for each. Paging still extends it. */
export const MAX_LIVE_SPAN = 5000;

/** More than a quote can show. */
const QUOTE_LENGTH = 160;

/** An unbroken stretch of a chat's history, oldest first. */
export interface Span {
  messages: readonly Message[];
  /** The list index of `messages[0]`. It falls as older messages are put in front, so that no message's index changes. */
  firstIndex: number;
  hasOlder: boolean;
  hasNewer: boolean;
}

export function spanOf(messages: readonly Message[], more: { hasOlder: boolean; hasNewer: boolean }): Span {
  return { messages, firstIndex: FIRST_INDEX, ...more };
}

export function withOlder(span: Span, page: readonly Message[], hasOlder: boolean): Span {
  return { ...span, messages: [...page, ...span.messages], firstIndex: span.firstIndex - page.length, hasOlder };
}

export function withNewer(span: Span, page: readonly Message[], hasNewer: boolean): Span {
  return { ...span, messages: [...span.messages, ...page], hasNewer };
}

export function lastOf(span: Span, count: number): Span {
  const dropped = span.messages.length - count;
  if (dropped <= 0) return span;
  return { ...span, messages: span.messages.slice(dropped), firstIndex: span.firstIndex + dropped, hasOlder: true };
}

/** Puts in a new or changed message. One that lies outside the span is left for a later page to bring. */
export function withMessage(span: Span, message: Message): Span {
  const { id, from, text, position, edited, deleted } = message;
  const placed = withPlaced(span, message);
  if (deleted) return withQuotes(placed, id, undefined);
  return edited ? withQuotes(placed, id, { from, position, text: clip(text, QUOTE_LENGTH) }) : placed;
}

export function withoutMessage(span: Span, id: string): Span {
  return withQuotes({ ...span, messages: span.messages.filter((message) => message.id !== id) }, id, undefined);
}

/** The engine announces a change to a message, but not to each reply that quotes it. */
function withQuotes(span: Span, id: string, quote: Message['quote']): Span {
  return {
    ...span,
    messages: span.messages.map((message) => (message.replyTo === id ? { ...message, quote } : message)),
  };
}

function withPlaced(span: Span, message: Message): Span {
  const { messages } = span;
  const before = messages.findLastIndex((each) => each.position <= message.position);
  if (messages[before]?.id === message.id) return { ...span, messages: messages.with(before, message) };
  if ((before === -1 && span.hasOlder) || (before === messages.length - 1 && span.hasNewer)) return span;
  if (before === messages.length - 1 && messages.length >= MAX_LIVE_SPAN) return { ...span, hasNewer: true };
  return { ...span, messages: messages.toSpliced(before + 1, 0, message) };
}
