import { hex } from '../base/bytes';
import type { Random } from '../base/clock';
import type { Contacts } from '../contacts/contacts';
import type { Loss } from '../link/frames';
import type { Link } from '../link/link';
import { EVENT_ID_BYTES } from '../link/wire';
import type { Address } from '../sam/address';
import type { Tx } from '../store/table';
import type { Actions } from './actions';
import type { Conversation, Stamp } from './conversation';
import { changeFrame, textFrame } from './frames';
import type { Action } from './frames';
import { SharedTimer } from './shared-timer';
import type { Timeline } from './timeline';

const LOSS_NOTICES: Record<Loss, string> = {
  received:
    'This profile is older than your contact remembers, as after a restore. Messages that were delivered to you since then are not on this device.',
  sent: 'This profile is older than your contact remembers, as after a restore. Messages that you sent since then are not on this device.',
  peer: "Your contact's profile went back to an earlier state, as after a restore. Some messages that were delivered are no longer on their device.",
};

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
}

/** Chats with contacts: each action is one event on that contact's link. */
export class DirectChats {
  private readonly timer: SharedTimer;

  constructor(private readonly options: DirectOptions) {
    const { link, contacts, actions, timeline } = options;
    const receive = async (tx: Tx, author: Address, stamp: Stamp, action: Action): Promise<void> => {
      await actions.apply(tx, { ...stamp, chat: this.with(author), author }, action);
    };
    this.timer = new SharedTimer({
      link,
      contacts,
      summaries: timeline.summaries,
      adopt: (tx, peer, stamp, seconds) => receive(tx, peer, stamp, { action: 'timer', seconds }),
    });
    link.handle(textFrame, {
      receive: (tx, { peer, id, body }) => receive(tx, peer, { id }, { ...body, action: 'text' }),
      sent: (tx, { peer, id }) => this.advance(tx, peer, id, 'sent'),
      deposited: (tx, { peer, id }) => this.advance(tx, peer, id, 'mailbox'),
      delivered: (tx, { peer, id }) => this.advance(tx, peer, id, 'delivered'),
    });
    link.handle(changeFrame, { receive: (tx, { peer, id, body }) => receive(tx, peer, { id }, body) });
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
        return { id: await link.send(tx, peer, changeFrame, action) };
      },
      blank: (tx, id) => link.blank(tx, peer, id),
    };
  }

  /** Puts Clove's own words in a contact's chat, as unread. */
  async notice(tx: Tx, peer: Address, text: string): Promise<void> {
    const { actions, random } = this.options;
    await actions.add(
      tx,
      { chat: this.with(peer), author: peer, id: hex(random(EVENT_ID_BYTES)) },
      { kind: 'notice', text },
    );
  }

  async addFile(tx: Tx, { peer, id, direction, ...file }: FileOffer): Promise<void> {
    const { link, actions, timeline } = this.options;
    const author = direction === 'in' ? peer : link.address;
    await actions.add(
      tx,
      { chat: this.with(peer), author, id },
      { ...file, kind: 'file', timer: timeline.summaries.of(tx, peer).timer || undefined },
    );
  }

  advance(tx: Tx, peer: Address, id: string, state: 'sent' | 'mailbox' | 'delivered'): Promise<void> {
    return this.options.timeline.advance(tx, peer, id, state);
  }
}
