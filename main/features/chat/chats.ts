import type { Clock, Random } from '../../base/clock';
import { CloveError } from '../../base/errors';
import type { Log } from '../../base/log';
import type { Contacts } from '../contacts/contacts';
import type { Link } from '../../link/link';
import { addressSchema } from '../../sam/address';
import type { SteadyClock } from '../../store/steady-clock';
import type { Store } from '../../store/store';
import type { Row, Tx } from '../../store/table';
import { Actions } from './actions';
import { MAX_MESSAGE_BYTES } from './contract';
import type { Message } from './contract';
import type { Conversation, Conversations } from './conversation';
import { DirectChats } from './direct';
import { ERASED_PER_JOB, Expiry } from './expiry';
import type { Action, Text } from './frames';
import { messageKey } from './tables';
import type { Deadline, StoredMessage } from './tables';
import { Timeline } from './timeline';
import { Typing } from './typing';

export interface ChatsOptions {
  store: Store;
  link: Link;
  contacts: Contacts;
  clock: Clock;
  steady: SteadyClock;
  random: Random;
  log: Log;
}

type Extras = Pick<Text, 'replyTo' | 'forwarded' | 'mentions'>;

/** Finds chats, and does in them what the user asks. Each action is saved together with its event, or not at all. */
export class Chats {
  readonly timeline: Timeline;
  readonly actions: Actions;
  readonly direct: DirectChats;
  readonly typing: Typing;
  readonly expiry: Expiry;
  private groups: Conversations | undefined;

  private constructor(private readonly options: ChatsOptions) {
    const { link, contacts, clock, steady } = options;
    const timeline = (this.timeline = new Timeline(steady));
    const actions = (this.actions = new Actions(timeline, link.address, clock));
    this.direct = new DirectChats({ ...options, timeline, actions });
    this.typing = new Typing(link, clock, timeline.events);
    this.expiry = new Expiry({
      ...options,
      clock: steady,
      deadlines: timeline.deadlines,
      erase: (tx, due) => this.expire(tx, due),
      postpone: (tx, deadline, ms) => timeline.postpone(tx, deadline, ms),
    });
    contacts.handleRemoval((tx, address) => timeline.remove(tx, address));
  }

  static async load(options: ChatsOptions): Promise<Chats> {
    const chats = new Chats(options);
    await options.store.read((reader) => chats.timeline.load(reader));
    return chats;
  }

  includeGroups(groups: Conversations): void {
    this.groups = groups;
  }

  /** The chat meant by an id, an address or a name. */
  resolve(who: string): Conversation {
    const { directory } = this.options.contacts;
    const group = addressSchema.safeParse(who).success ? undefined : this.groups?.find(who);
    if (!group) return this.direct.with(directory.resolve(who).address);
    if (group.id !== who && directory.named(who).length > 0) {
      throw new CloveError(
        'invalid',
        `Both a group and a contact are called "${group.name}". Use the id or the address, or rename one.`,
      );
    }
    return group;
  }

  /** Saves all of the messages or none. */
  send(who: string, texts: readonly string[], extras: Extras = {}): Promise<Message[]> {
    return this.options.store.write(async (tx) => {
      const chat = this.resolve(who);
      const timer = this.timeline.summaries.of(tx, chat.id).timer || undefined;
      const messages: Message[] = [];
      for (const text of texts.map(sendable)) {
        const message = await this.act(tx, chat, { ...extras, action: 'text', text, at: this.actions.now, timer });
        if (message) messages.push(message);
      }
      return messages;
    });
  }

  async act(tx: Tx, chat: Conversation, action: Action): Promise<Message | undefined> {
    chat.assertWritable();
    const stamp = await chat.post(tx, action);
    if ((action.action === 'edit' || action.action === 'delete') && !stamp.inPlace)
      await this.timeline.follow(tx, chat.id, action.id, stamp.id);
    return this.actions.apply(tx, { ...stamp, chat, author: this.options.link.address }, action);
  }

  /** Runs a job on a message that the user has picked. */
  withMessage<T>(
    who: string,
    id: string,
    job: (tx: Tx, chat: Conversation, row: Row<StoredMessage>) => Promise<T>,
  ): Promise<T> {
    return this.options.store.write(async (tx) => {
      const chat = this.resolve(who);
      const row = await this.timeline.row(tx, chat.id, id);
      if (!row) throw new CloveError('not-found', 'That message is no longer in the chat.');
      return job(tx, chat, row);
    });
  }

  /** Erases the messages that the chat holds now, a few to a job so that other chats carry on meanwhile. */
  async clear(who: string): Promise<void> {
    const { store } = this.options;
    const chat = this.resolve(who);
    const end = await store.read((reader) => Promise.resolve(this.timeline.summaries.of(reader, chat.id).end));
    const eraseSome = async (tx: Tx): Promise<number> => {
      const rows = await this.timeline.rows(tx, chat.id, { after: -1, before: end + 1, limit: ERASED_PER_JOB });
      await this.actions.erase(tx, chat, rows);
      return rows.length;
    };
    while ((await store.write(eraseSome)) === ERASED_PER_JOB);
  }

  stop(): void {
    this.typing.stop();
    this.expiry.stop();
  }

  private async expire(tx: Tx, { chat, id }: Deadline): Promise<void> {
    const row = await this.timeline.row(tx, chat, id);
    const peer = addressSchema.safeParse(chat).data;
    if (row) await this.actions.erase(tx, peer ? this.direct.with(peer) : this.groups?.get(chat), [row], 'expired');
    else await this.timeline.deadlines.delete(tx, messageKey(chat, id));
  }
}

/** The text as it will arrive, with any half of a surrogate pair replaced. */
export function sendable(text: string): string {
  const size = Buffer.byteLength(text);
  if (size > MAX_MESSAGE_BYTES) {
    throw new CloveError(
      'too-large',
      `That message is ${Math.ceil(size / 1024)} KB, and the limit is ${MAX_MESSAGE_BYTES / 1024} KB. Send it as a file.`,
    );
  }
  if (text.trim() === '') throw new CloveError('invalid', 'There is nothing to send: the message is empty.');
  return Buffer.from(text).toString();
}
