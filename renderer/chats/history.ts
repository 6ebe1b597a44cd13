import { createStore, type StoreApi } from 'zustand';
import { messageOf } from '../../main/base/contract';
import type { ChatSummary, Message } from '../../main/features/chat/contract';
import { call } from '../state/call';
import { lastOf, spanOf, withMessage, withNewer, withOlder, withoutMessage, type Span } from './span';

export const PAGE = 100;
/** While the end is on screen, the span is cut back to this many whenever it has doubled. */
const KEPT_AT_END = 3 * PAGE;

type Change = (span: Span) => Span;

interface HistoryState {
  span: Span | null;
  /** Counts the times that the span was replaced rather than extended. The list starts afresh on each. */
  jumps: number;
  failure: string | null;
}

/** Keeps a span of one chat in step with the engine, fetching a page at a time. */
export class History {
  readonly store: StoreApi<HistoryState> = createStore<HistoryState>(() => ({ span: null, jumps: 0, failure: null }));
  /** What was heard during the fetch under way, if there is one. Its page may have been read before or after. */
  private heard: Change[] | null = null;

  constructor(private readonly chat: string) {}

  /** Follows the chat's events until the returned function is called. */
  listen(): () => void {
    return window.clove.onEvent((event) => {
      if (event.type === 'message-removed' && event.chat === this.chat)
        this.apply((span) => withoutMessage(span, event.id));
      else if ((event.type === 'message' || event.type === 'message-changed') && event.message.chat === this.chat)
        this.apply((span) => withMessage(span, event.message));
    });
  }

  /** Starts at the first unread message, or else at the end. */
  open(summary: ChatSummary | undefined): Promise<void> {
    return summary && summary.unread > 0 ? this.jumpAfter(summary.readUpTo) : this.jumpToEnd();
  }

  jumpToEnd(): Promise<void> {
    return this.fetch(async () => {
      const page = await this.page({});
      return () => spanOf(page, { hasOlder: page.length === PAGE, hasNewer: false });
    }, 1);
  }

  jumpAfter(position: number): Promise<void> {
    return this.fetch(async () => {
      const [older, newer] = await Promise.all([this.page({ before: position + 1 }), this.page({ after: position })]);
      return () => spanOf([...older, ...newer], { hasOlder: older.length === PAGE, hasNewer: newer.length === PAGE });
    }, 1);
  }

  async loadOlder(): Promise<void> {
    const { span } = this.store.getState();
    if (!span?.hasOlder || this.heard) return;
    await this.fetch(async () => {
      const page = await this.page({ before: span.messages[0]?.position });
      return (current) => withOlder(current ?? span, page, page.length === PAGE);
    }, 0);
  }

  async loadNewer(): Promise<void> {
    const { span } = this.store.getState();
    if (!span?.hasNewer || this.heard) return;
    await this.fetch(async () => {
      const page = await this.page({ after: span.messages.at(-1)?.position });
      return (current) => withNewer(current ?? span, page, page.length === PAGE);
    }, 0);
  }

  /** For when the end is on screen: lets go of what lies far above it. */
  trim(): void {
    const { span } = this.store.getState();
    if (span && !this.heard && span.messages.length > 2 * KEPT_AT_END)
      this.store.setState({ span: lastOf(span, KEPT_AT_END) });
  }

  private apply(change: Change): void {
    this.heard?.push(change);
    const { span } = this.store.getState();
    if (span) this.store.setState({ span: change(span) });
    this.refill();
  }

  /** Deletions can empty a span whose chat goes on beyond it. */
  private refill(): void {
    const { span } = this.store.getState();
    if (span && !this.heard && span.messages.length <= 1 && (span.hasOlder || span.hasNewer)) void this.jumpToEnd();
  }

  private page(where: { before?: number; after?: number }): Promise<Message[]> {
    return call('chat.history', { chat: this.chat, limit: PAGE, ...where });
  }

  /** A later fetch wins over one still under way. */
  private async fetch(read: () => Promise<(current: Span | null) => Span>, jumps: 0 | 1): Promise<void> {
    const heard: Change[] = [];
    this.heard = heard;
    try {
      const change = await read();
      if (this.heard !== heard) return;
      this.store.setState((state) => ({
        span: heard.reduce((span, each) => each(span), change(state.span)),
        jumps: state.jumps + jumps,
        failure: null,
      }));
      this.heard = null;
      this.refill();
    } catch (failure) {
      if (this.heard === heard) this.store.setState({ failure: messageOf(failure) });
    } finally {
      if (this.heard === heard) this.heard = null;
    }
  }
}
