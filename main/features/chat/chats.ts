import type { Clock, Log } from '../../base';
import { CloveError, phrase } from '../../base';
import type { Contacts } from '../contacts';
import type { Row, SteadyClock, Store, Tx } from '../../store';
import type { People } from '../people';
import { Actions } from './actions';
import { Conversations } from './conversations';
import { ChatDamage } from './damage';
import { MAX_MESSAGE_BYTES } from './limits';
import type { Message } from './contract';
import type { Conversation } from './conversation';
import { DirectChats } from './direct';
import { ERASED_PER_JOB, withinBudget } from './erase-budget';
import type { EraseBudget } from './erase-budget';
import { Expiry } from './expiry';
import type { Action, Text } from './frames';
import { Search } from './search';
import { SearchIndex } from './search-index';
import { messageKey } from './tables';
import type { Deadline, StoredMessage } from './tables';
import { Timeline } from './timeline';
import { Typing } from './typing';

/** Messages may be 100 KB each, so a clear reads few at first. */
const FIRST_READ = 16;

export interface ChatsOptions {
  store: Store;
  people: People;
  contacts: Contacts;
  clock: Clock;
  steady: SteadyClock;

  log: Log;
}

type Extras = Pick<Text, 'replyTo' | 'forwarded' | 'mentions'>;

/** Does in a chat what the user asks. Each action is saved together with its event, or not at all. */
export class Chats {
  readonly index: SearchIndex;
  readonly search: Search;
  readonly timeline: Timeline;
  readonly actions: Actions;
  readonly direct: DirectChats;
  readonly conversations: Conversations;
  readonly typing: Typing;
  readonly expiry: Expiry;
  private readonly clearListeners: ((tx: Tx, chat: string) => Promise<void>)[] = [];

  private constructor(private readonly options: ChatsOptions) {
    const { store, people, contacts, clock, steady, log } = options;
    this.index = new SearchIndex(store, clock, log);
    this.search = new Search(store, this.index);
    const timeline = (this.timeline = new Timeline(steady, this.index));
    const actions = (this.actions = new Actions(timeline, people.self, clock));
    this.direct = new DirectChats({ people, contacts, timeline, actions });
    this.conversations = new Conversations(this.direct, contacts.directory);
    const { index, conversations } = this;
    new ChatDamage({ store, people, clock: steady, index, timeline, actions, conversations });
    this.typing = new Typing(people, clock, timeline.events);
    this.expiry = new Expiry({
      store,
      log,
      clock: steady,
      deadlines: timeline.deadlines,
      erase: (tx, due, budget) => this.expire(tx, due, budget),
      postpone: (tx, deadline, ms) => timeline.postpone(tx, deadline, ms),
    });
    contacts.beforeRemoval((address) => this.shrink(address));
    contacts.handleRemoval((tx, address) => timeline.remove(tx, address));
  }

  static async load(options: ChatsOptions): Promise<Chats> {
    const chats = new Chats(options);
    await options.store.read((reader) => chats.timeline.load(reader));
    return chats;
  }

  /** Resolves once what fell due while Clove was closed is gone. Every feature must have registered by then. */
  start(): Promise<void> {
    this.index.start();
    return this.expiry.start();
  }

  /** Saves all of the messages or none. */
  send(who: string, texts: readonly string[], extras: Extras = {}): Promise<Message[]> {
    return this.options.store.write(async (tx) => {
      const chat = this.conversations.resolve(who);
      const timer = this.timeline.summaries.of(tx, chat.id).timer || undefined;
      const messages: Message[] = [];
      for (const text of texts.map(sendable)) {
        const message = await this.act(tx, chat, { ...extras, action: 'text', text, at: this.actions.now, timer });
        if (message) messages.push(message);
      }
      return messages;
    });
  }

  /** Follows our offer, whose message has that id, with its caption. */
  async caption(tx: Tx, chatId: string, captionOf: string, text: string): Promise<void> {
    const timer = this.timeline.summaries.of(tx, chatId).timer || undefined;
    await this.act(tx, this.conversations.resolve(chatId), {
      action: 'text',
      text,
      at: this.actions.now,
      timer,
      captionOf,
    });
  }

  async act(tx: Tx, chat: Conversation, action: Action): Promise<Message | undefined> {
    chat.assertWritable();
    const stamp = await chat.post(tx, action);
    if ((action.action === 'edit' || action.action === 'delete') && !stamp.inPlace)
      await this.timeline.follow(tx, chat.id, action.id, stamp.id);
    return this.actions.apply(tx, { ...stamp, chat, author: this.options.people.self }, action);
  }

  /** Runs a job on a message that the user has picked. */
  withMessage<T>(
    who: string,
    id: string,
    job: (tx: Tx, chat: Conversation, row: Row<StoredMessage>) => Promise<T>,
  ): Promise<T> {
    return this.options.store.write(async (tx) => {
      const chat = this.conversations.resolve(who);
      const row = await this.timeline.row(tx, chat.id, id);
      if (!row) throw new CloveError('not-found', phrase('chat.messageGone'));
      return job(tx, chat, row);
    });
  }

  /** Erases the messages that the chat holds now, a few to a job so that other chats carry on meanwhile. */
  async clear(chat: Conversation): Promise<void> {
    const { store } = this.options;
    const end = await store.read((reader) => Promise.resolve(this.timeline.summaries.of(reader, chat.id).end));
    const eraseSome = (limit: number): Promise<number> =>
      store.write(async (tx) => {
        const rows = withinBudget(await this.timeline.rows(tx, chat.id, { after: -1, before: end + 1, limit }));
        await this.actions.erase(tx, chat, rows);
        return rows.length;
      });
    for (let limit = FIRST_READ; limit > 0;) limit = Math.min(ERASED_PER_JOB, 2 * (await eraseSome(limit)));
    for (const listener of this.clearListeners) await store.write((tx) => listener(tx, chat.id));
  }

  /** Hears of a chat that has been cleared, so that what belonged to a damaged message can go too. */
  handleCleared(listener: (tx: Tx, chat: string) => Promise<void>): void {
    this.clearListeners.push(listener);
  }

  /** Call it before removing a chat, which is one job. A chat that is too much for one is cleared first. */
  async shrink(id: string): Promise<void> {
    const page = { after: -1, limit: ERASED_PER_JOB + 1 };
    const rows = await this.options.store.read((reader) => this.timeline.rows(reader, id, page));
    const chat = this.conversations.get(id);
    if (chat && withinBudget(rows).length < rows.length) await this.clear(chat);
  }

  stop(): void {
    this.index.chore.stop();
    this.typing.stop();
    this.expiry.stop();
  }

  private async expire(tx: Tx, { chat, id, transfer }: Deadline, budget: EraseBudget): Promise<void> {
    const row = await this.timeline.row(tx, chat, id);
    budget.spend(row);
    const conversation = this.conversations.get(chat);
    if (row) return this.actions.erase(tx, conversation, [row], 'expired');
    // The message was damaged. Its event may still hold the words, and its transfer the files.
    await conversation?.blank(tx, id);
    if (transfer) await this.actions.fileErased(tx, transfer, 'expired');
    await this.timeline.deadlines.delete(tx, messageKey(chat, id));
  }
}

/** The text as it will arrive, with any half of a surrogate pair replaced. */
export function sendable(text: string): string {
  const size = Buffer.byteLength(text);
  if (size > MAX_MESSAGE_BYTES) {
    throw new CloveError(
      'too-large',
      phrase('chat.messageTooLong', { size: Math.ceil(size / 1024), limit: MAX_MESSAGE_BYTES / 1024 }),
    );
  }
  if (text.trim() === '') throw new CloveError('invalid', phrase('chat.messageEmpty'));
  return Buffer.from(text).toString();
}
