import { hex } from '../../base/bytes';
import type { Random } from '../../base/clock';
import type { Contacts } from '../contacts/contacts';
import type { EventHandler, LinkEvent } from '../../link/channel';
import type { Loss } from '../../link/frames';
import type { Link } from '../../link/link';
import { EVENT_ID_BYTES } from '../../link/wire';
import type { Address } from '../../sam/address';
import type { Reader, Tx } from '../../store/table';
import { shorter } from './actions';
import type { Actions } from './actions';
import { MAX_CHAT_BYTES, START_OF_CHAT } from './contract';
import type { Message } from './contract';
import type { Conversation, Stamp } from './conversation';
import { changeFrame, crossedFrame, textFrame } from './frames';
import type { Action } from './frames';
import { SharedTimer } from './shared-timer';
import type { Timeline } from './timeline';

const LOSS_NOTICES: Record<Loss, string> = {
  received:
    'This profile is older than your contact remembers, as after a restore. Messages that were delivered to you since then are not on this device.',
  sent: 'This profile is older than your contact remembers, as after a restore. Messages that you sent since then are not on this device.',
  peer: "Your contact's profile went back to an earlier state, as after a restore. Some messages that were delivered are no longer on their device.",
};

const FULL = `This chat has reached its limit of ${MAX_CHAT_BYTES / 1024 ** 3} GB. Further messages wait with your contact until you delete some.`;

export interface DirectOptions {
  link: Link;
  contacts: Contacts;
  timeline: Timeline;
  actions: Actions;
  random: Random;
}

export interface FileOffer {
  peer: Address;
  id: string;
  direction: 'in' | 'out';
  transfer: string;
  text: string;
  /** When it was made, by its author's clock. */
  at?: number | undefined;
}

/** Chats with contacts: each action is one event on that contact's link. */
export class DirectChats {
  maxBytes = MAX_CHAT_BYTES;
  private readonly timer: SharedTimer;

  constructor(private readonly options: DirectOptions) {
    const { link, contacts, actions, timeline } = options;
    const receive = async (tx: Tx, author: Address, stamp: Stamp, action: Action): Promise<void> => {
      await this.watchingSize(tx, author, () =>
        actions.apply(tx, { ...stamp, chat: this.with(author), author }, action),
      );
    };
    this.timer = new SharedTimer({
      link,
      contacts,
      summaries: timeline.summaries,
      adopt: (tx, peer, stamp, seconds) => receive(tx, peer, stamp, { action: 'timer', seconds }),
    });
    link.handle(textFrame, {
      receive: async (tx, { peer, id, body }) =>
        receive(tx, peer, { id }, { ...body, action: 'text', timer: await this.timerFor(tx, peer, id, body.timer) }),
      ...this.marking(({ id }) => id),
    });
    link.handle(changeFrame, {
      receive: (tx, { peer, id, body }) => receive(tx, peer, { id }, body),
      ...this.marking(({ body }) => (body.action === 'edit' || body.action === 'delete' ? body.id : undefined)),
    });
    link.handle(crossedFrame, {
      // The timer itself has come first, and has left its notice.
      receive: async (tx, { peer, body: { id, seconds } }) => {
        const { timer } = timeline.summaries.of(tx, peer);
        if (timer && (await timeline.find(tx, peer, id))?.direction === 'out')
          await actions.crossed(tx, peer, id, Math.max(timer, seconds));
      },
    });
    link.limitIntake((reader, peer) => this.isFull(reader, peer));
    contacts.handleNews((tx, peer, { text, opening }) =>
      this.notice(tx, peer, text, opening ? START_OF_CHAT : undefined),
    );
    link.handleLoss(async (tx, author, loss) => {
      if (link.hasRole(author, 'contact')) await this.notice(tx, author, LOSS_NOTICES[loss]);
    });
  }

  with(peer: Address): Conversation {
    const { link, contacts } = this.options;
    const { directory } = contacts;
    return {
      id: peer,
      name: directory.nameOf(peer),
      nameOf: (person) => directory.nameOf(person),
      assertWritable: () => void directory.recipient(peer),
      post: async (tx, action) => {
        if (action.action === 'timer') return this.timer.post(tx, peer, action.seconds);
        if (action.action === 'text') return { id: await link.send(tx, peer, textFrame, action) };
        // The edit goes as well, since a profile that was rolled back cannot know what has left.
        const inPlace =
          action.action === 'edit' &&
          (await link.rewrite(tx, peer, textFrame, action.id, (first) => ({ ...first, text: action.text })));
        return { id: await link.send(tx, peer, changeFrame, action), inPlace };
      },
      blank: (tx, id) => link.blank(tx, peer, id),
    };
  }

  /** Puts Clove's own words in a contact's chat, as unread. */
  async notice(tx: Tx, peer: Address, text: string, position?: number): Promise<void> {
    const { actions, random } = this.options;
    // A contact can prompt notices without any event, so the limit holds for those too.
    if (text !== FULL && this.isFull(tx, peer)) return;
    await actions.add(
      tx,
      { chat: this.with(peer), author: peer, id: hex(random(EVENT_ID_BYTES)), position },
      { kind: 'notice', text },
    );
  }

  async addFile(tx: Tx, { peer, id, direction, ...file }: FileOffer): Promise<void> {
    const { link, actions, timeline } = this.options;
    const author = direction === 'in' ? peer : link.address;
    // An offer does not say which timer it went under.
    const timer =
      direction === 'in' ? await this.timerFor(tx, peer, id, undefined) : timeline.summaries.of(tx, peer).timer;
    await this.watchingSize(tx, peer, () =>
      actions.add(tx, { chat: this.with(peer), author, id }, { ...file, kind: 'file', timer: timer || undefined }),
    );
  }

  /** Our offer has been cancelled. If it has not arrived, it is kept from arriving and its message waits no more. */
  async withdraw(tx: Tx, peer: Address, id: string): Promise<void> {
    const { link, timeline } = this.options;
    await link.blank(tx, peer, id);
    const row = await timeline.row(tx, peer, id);
    if (row && row.value.message.state !== 'delivered') await timeline.change(tx, row, { withdrawn: true });
  }

  async renameFile(tx: Tx, chat: string, id: string, text: string): Promise<void> {
    const { timeline } = this.options;
    const row = await timeline.row(tx, chat, id);
    if (row?.value.message.kind === 'file') await timeline.change(tx, row, { text });
  }

  advance(tx: Tx, peer: Address, id: string, state: 'sent' | 'mailbox' | 'delivered'): Promise<void> {
    return this.options.timeline.advance(tx, peer, id, state);
  }

  /** Moves the mark of the message that an event of ours carries or changes. */
  private marking<T>(messageOf: (event: LinkEvent<T>) => string | undefined): Omit<EventHandler<T>, 'receive'> {
    const to =
      (state: Message['state']) =>
      async (tx: Tx, event: LinkEvent<T>): Promise<void> => {
        const id = messageOf(event);
        if (id !== undefined) await this.options.timeline.advance(tx, event.peer, id, state, event.id);
      };
    return { sent: to('sent'), deposited: to('mailbox'), delivered: to('delivered') };
  }

  /** The contact's own changes come before their messages, so a longer timer than ours was set before ours reached them. */
  private async timerFor(tx: Tx, peer: Address, id: string, theirs: number | undefined): Promise<number | undefined> {
    const { link, timeline } = this.options;
    const seconds = shorter(theirs, timeline.summaries.of(tx, peer).timer);
    if (seconds && seconds !== theirs && link.hasRoom(tx, peer))
      await link.send(tx, peer, crossedFrame, { id, seconds });
    return seconds;
  }

  private isFull(reader: Reader, peer: Address): boolean {
    return this.options.timeline.summaries.of(reader, peer).bytes >= this.maxBytes;
  }

  private async watchingSize(tx: Tx, peer: Address, add: () => Promise<unknown>): Promise<void> {
    const wasFull = this.isFull(tx, peer);
    await add();
    if (!wasFull && this.isFull(tx, peer)) await this.notice(tx, peer, FULL);
  }
}
