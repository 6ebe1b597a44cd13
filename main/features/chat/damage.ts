import { phrase } from '../../base';
import type { Phrase } from '../../base';
import type { Damage, Row, SteadyClock, Store, Tx } from '../../store';
import type { People } from '../people';
import type { Actions } from './actions';
import type { Conversations } from './conversations';
import type { SearchIndex } from './search-index';
import { chatsTable, deadlinesTable, draftsTable, messageKey, messagesTable, searchTable } from './tables';
import type { StoredMessage } from './tables';
import type { Timeline } from './timeline';

const PAGE = 256;

export interface ChatDamageParts {
  store: Store;
  people: People;
  clock: SteadyClock;
  index: SearchIndex;
  timeline: Timeline;
  actions: Actions;
  conversations: Conversations;
}

/** Rebuilds what can be derived from the messages when a row of the chats is lost, and has the chat say so. */
export class ChatDamage {
  constructor(private readonly parts: ChatDamageParts) {
    const { store } = parts;
    store.handleDamage(chatsTable, (tx) => this.rebuildSummaries(tx));
    store.handleDamage(messagesTable, (tx, damage) => this.markPlace(tx, damage));
    store.handleDamage(deadlinesTable, (tx) => this.rebuildDeadlines(tx));
    store.handleDamage(draftsTable, (tx) => this.keepStartsOfDrafts(tx));
  }

  private async rebuildSummaries(tx: Tx): Promise<void> {
    const { summaries } = this.parts.timeline;
    for (const owner of await tx.owners(messagesTable)) {
      if (summaries.chatAt(tx, owner) !== undefined) continue;
      const newest = (await tx.list(messagesTable, { owner, limit: PAGE, descending: true })).map(({ value }) => value);
      // The plain number that leads here may itself be what is damaged.
      const last = newest.find(({ chatRow }) => chatRow === owner)?.message;
      if (!last) continue;
      const since = await this.takeMessages(tx, last.chat);
      const timer = newest.find(({ message }) => message.kind !== 'notice')?.message.timer;
      await summaries.reinstate(tx, owner, last, timer ?? 0);
      for (const { message } of since) await this.parts.timeline.append(tx, message);
      await this.parts.conversations.get(last.chat)?.confirmTimer(tx);
      await this.tell(tx, last.chat, phrase('chat.summaryMended'));
    }
  }

  /** Removes the summary that a chat was given while its own was missing, and gives the few messages under it. */
  private async takeMessages(tx: Tx, chat: string): Promise<StoredMessage[]> {
    const { timeline, index } = this.parts;
    const owner = timeline.summaries.rowOf(tx, chat);
    const rows = owner === undefined ? [] : await tx.list(messagesTable, { owner });
    for (const { id } of rows) await tx.delete(messagesTable, id);
    await index.forget(
      tx,
      rows.map(({ id }) => id),
    );
    return rows.map(({ value }) => value);
  }

  private async markPlace(tx: Tx, { id, owner, rank }: Damage): Promise<void> {
    const { index, timeline } = this.parts;
    // The index may hold the text, which the user can no longer delete.
    await (id === undefined ? tx.deleteOwned(searchTable, 0) : index.forget(tx, [id]));
    tx.scrub();
    const chat = owner === undefined ? undefined : timeline.summaries.chatAt(tx, owner);
    if (chat === undefined || rank === undefined || rank < 0 || rank > timeline.summaries.of(tx, chat).end) return;
    const [taken] = await timeline.rows(tx, chat, { after: rank - 1, before: rank + 1, limit: 1 });
    if (!taken) await this.tell(tx, chat, phrase('chat.messageDamaged'), rank);
  }

  /** Nothing says whose deadline it was, so this reads every message. */
  private async rebuildDeadlines(tx: Tx): Promise<void> {
    const { timeline, clock } = this.parts;
    for (let after: number | undefined = 0; after !== undefined;) {
      const rows: Row<StoredMessage>[] = await tx.list(messagesTable, { after, limit: PAGE });
      for (const { chat, id, transfer, expiresAt } of rows.map(({ value }) => value.message)) {
        if (expiresAt === undefined || timeline.deadlines.within(tx, messageKey(chat, id))) continue;
        await timeline.deadlines.save(tx, { chat, id, transfer, at: expiresAt - clock.shown(0) });
      }
      after = rows.at(-1)?.id;
    }
  }

  private async keepStartsOfDrafts(tx: Tx): Promise<void> {
    const { summaries } = this.parts.timeline;
    for (const { id, draft } of summaries.list())
      if (draft !== '' && (await summaries.draft(tx, id)) === '') await summaries.saveDraft(tx, id, draft);
  }

  private async tell(tx: Tx, id: string, notice: Phrase, position?: number): Promise<void> {
    const { conversations, actions, people } = this.parts;
    const chat = conversations.get(id);
    if (chat) await actions.notice(tx, { chat, author: people.self, id: people.newId(), position }, notice);
  }
}
