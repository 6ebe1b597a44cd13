import { hex } from '../base/bytes';
import type { Clock, Random } from '../base/clock';
import { CloveError } from '../base/errors';
import type { Contacts } from '../contacts/contacts';
import type { Loss } from '../link/frames';
import type { Link } from '../link/link';
import { EVENT_ID_BYTES } from '../link/wire';
import type { Address } from '../sam/address';
import type { Store } from '../store/store';
import type { Tx } from '../store/table';
import { MAX_MESSAGE_BYTES } from './contract';
import type { Message } from './contract';
import { textFrame } from './frames';
import { Timeline } from './timeline';
import { Typing } from './typing';

export interface ChatsOptions {
  store: Store;
  link: Link;
  contacts: Contacts;
  clock: Clock;
  random: Random;
}

const LOSS_NOTICES: Record<Loss, string> = {
  received:
    'This profile is older than your contact remembers, as after a restore. Messages that were delivered to you since then are not on this device.',
  sent: 'This profile is older than your contact remembers, as after a restore. Messages that you sent since then are not on this device.',
  peer: "Your contact's profile went back to an earlier state, as after a restore. Some messages that were delivered are no longer on their device.",
};

type Content = Pick<Message, 'id' | 'direction' | 'kind' | 'text' | 'transfer'> & { at?: number };

/** Chats with contacts: what the user writes goes to the link, and what the link delivers goes to the timeline. */
export class Chats {
  readonly timeline = new Timeline();
  readonly typing: Typing;

  private constructor(private readonly options: ChatsOptions) {
    const { link, contacts, clock, random } = options;
    this.typing = new Typing(link, clock, (event) => this.timeline.events.emit(event));
    link.handle(textFrame, {
      receive: async (tx, { peer, id, body }) => {
        await this.addUnlessKnown(tx, peer, { id, direction: 'in', kind: 'text', ...body });
        tx.onCommit(() => this.typing.show(peer, false));
      },
      sent: (tx, { peer, id }) => this.advance(tx, peer, id, 'sent'),
      delivered: (tx, { peer, id }) => this.advance(tx, peer, id, 'delivered'),
    });
    link.handleLoss(async (tx, peer, loss) => {
      if (!link.hasRole(peer, 'contact')) return;
      await this.add(tx, peer, {
        id: hex(random(EVENT_ID_BYTES)),
        direction: 'in',
        kind: 'notice',
        text: LOSS_NOTICES[loss],
      });
    });
    contacts.handleRemoval((tx, address) => this.timeline.remove(tx, address));
  }

  static async load(options: ChatsOptions): Promise<Chats> {
    const chats = new Chats(options);
    await options.store.read((reader) => chats.timeline.load(reader));
    return chats;
  }

  /** Saves the messages and their place in the outbox together, all of them or none. */
  send(to: Address, texts: readonly string[]): Promise<Message[]> {
    const { store, link } = this.options;
    return store.write(async (tx) => {
      const messages: Message[] = [];
      for (const text of texts.map(sendable)) {
        const at = this.now();
        const id = await link.send(tx, to, textFrame, { text, at });
        messages.push(await this.add(tx, to, { id, direction: 'out', kind: 'text', text, at }));
      }
      return messages;
    });
  }

  addFile(tx: Tx, { peer, ...offer }: { peer: Address } & Omit<Content, 'kind'>): Promise<void> {
    return this.addUnlessKnown(tx, peer, { ...offer, kind: 'file' });
  }

  advance(tx: Tx, peer: Address, id: string, state: 'sent' | 'delivered'): Promise<void> {
    return this.timeline.advance(tx, peer, id, state);
  }

  /** A peer picks its events' ids, and could pick that of one of ours. */
  private async addUnlessKnown(tx: Tx, peer: Address, content: Content): Promise<void> {
    if (!(await this.timeline.find(tx, peer, content.id))) await this.add(tx, peer, content);
  }

  private add(tx: Tx, peer: Address, content: Content): Promise<Message> {
    const incoming = content.direction === 'in';
    return this.timeline.append(tx, {
      ...content,
      chat: peer,
      from: incoming ? peer : this.options.link.address,
      state: incoming ? 'delivered' : 'waiting',
      at: Math.min(content.at ?? Infinity, this.now()),
    });
  }

  private now(): number {
    return Math.max(0, Math.floor(this.options.clock.wall()));
  }
}

/** The text as it will arrive, with any half of a surrogate pair replaced. */
function sendable(text: string): string {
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
