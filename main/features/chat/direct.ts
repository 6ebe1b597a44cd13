import type { Phrase } from '../../../locales';
import { phrase } from '../../base';
import type { Contacts } from '../contacts';
import type { Loss } from '../../link';
import type { Address } from '../../sam';
import type { Reader, Tx } from '../../store';
import type { People, Person, PersonEvent, PersonHandler } from '../people';
import { shorter } from './actions';
import type { Actions } from './actions';
import { undelivered } from './recovery';
import type { MessageRecord } from './tables';
import { START_OF_CHAT } from './unread';
import { MAX_CHAT_BYTES } from './limits';
import type { Conversation, Stamp } from './conversation';
import { changeFrame, crossedFrame, textFrame } from './frames';
import type { Action } from './frames';
import { SharedTimer } from './shared-timer';
import type { Timeline } from './timeline';

const LOSS_NOTICES: Record<Loss, Phrase> = {
  outbox: phrase('chat.outboxMended'),
  position: phrase('chat.positionMended'),
  received: phrase('chat.lostReceived'),
  sent: phrase('chat.lostSent'),
  peer: phrase('chat.lostByContact'),
};

const FULL = phrase('chat.full', { limit: MAX_CHAT_BYTES / 1024 ** 3 });

export interface DirectOptions {
  people: People;
  contacts: Contacts;
  timeline: Timeline;
  actions: Actions;
}

export interface FileOffer {
  peer: Person;
  id: string;
  direction: 'in' | 'out';
  transfer: string;
  text: string;
  /** When it was made, by its author's clock. */
  at?: number | undefined;
}

/** Chats with contacts: each action is one event to that person. */
export class DirectChats {
  maxBytes = MAX_CHAT_BYTES;
  private readonly timer: SharedTimer;

  constructor(private readonly options: DirectOptions) {
    const { people, contacts, actions, timeline } = options;
    const receive = async (tx: Tx, author: Address, stamp: Stamp, action: Action): Promise<void> => {
      await this.watchingSize(tx, author, () =>
        actions.apply(tx, { ...stamp, chat: this.with(author), author }, action),
      );
    };
    this.timer = new SharedTimer({
      people,
      contacts,
      summaries: timeline.summaries,
      adopt: (tx, person, stamp, seconds) => receive(tx, person, stamp, { action: 'timer', seconds }),
    });
    people.handle(textFrame, {
      receive: async (tx, { person, id, body }) =>
        receive(
          tx,
          person,
          { id },
          { ...body, action: 'text', timer: await this.timerFor(tx, person, id, body.timer) },
        ),
      ...this.marking(({ id }) => id),
    });
    people.handle(changeFrame, {
      receive: (tx, { person, id, body }) => receive(tx, person, { id }, body),
      ...this.marking(({ body }) => (body.action === 'edit' || body.action === 'delete' ? body.id : undefined)),
    });
    people.handle(crossedFrame, {
      // The timer itself has come first, and has left its notice.
      receive: async (tx, { person, body: { id, seconds } }) => {
        const { timer } = timeline.summaries.of(tx, person);
        if (timer && (await timeline.find(tx, person, id))?.direction === 'out')
          await actions.crossed(tx, person, id, Math.max(timer, seconds));
      },
    });
    people.handleRecovery((reader, person, waiting) => undelivered(timeline, reader, person, waiting));
    people.limitIntake((reader, person) => this.isFull(reader, person));
    contacts.handleNews((tx, person, { notice, opening }) =>
      this.notice(tx, person, notice, opening ? START_OF_CHAT : undefined),
    );
    people.handleLoss(async (tx, author, loss) => {
      if (people.isContact(author)) await this.notice(tx, author, LOSS_NOTICES[loss]);
    });
  }

  with(person: Person): Conversation {
    const { people, contacts } = this.options;
    const { directory } = contacts;
    return {
      id: person,
      name: directory.nameOf(person),
      nameOf: (person) => directory.nameOf(person),
      assertWritable: () => void directory.recipient(person),
      post: async (tx, action) => {
        if (action.action === 'timer') return this.timer.post(tx, person, action.seconds);
        if (action.action === 'text') return { id: await people.send(tx, person, textFrame, action) };
        // The edit goes as well, since a profile that was rolled back cannot know what has left.
        const inPlace =
          action.action === 'edit' &&
          (await people.rewrite(tx, person, textFrame, action.id, (first) => ({ ...first, text: action.text })));
        return { id: await people.send(tx, person, changeFrame, action), inPlace };
      },
      confirmTimer: (tx) => this.timer.restate(tx, person),
      blank: (tx, id) => people.blank(tx, person, id),
    };
  }

  /** Puts Clove's own words in a contact's chat, as unread. */
  async notice(tx: Tx, person: Person, notice: Phrase, position?: number): Promise<void> {
    const { actions, people } = this.options;
    // A contact can prompt notices without any event, so the limit holds for those too.
    if (notice !== FULL && this.isFull(tx, person)) return;
    await actions.notice(tx, { chat: this.with(person), author: person, id: people.newId(), position }, notice);
  }

  async addFile(tx: Tx, { peer: person, id, direction, ...file }: FileOffer): Promise<void> {
    const { people, actions, timeline } = this.options;
    const author = direction === 'in' ? person : people.self;
    // An offer does not say which timer it went under.
    const timer =
      direction === 'in' ? await this.timerFor(tx, person, id, undefined) : timeline.summaries.of(tx, person).timer;
    await this.watchingSize(tx, person, () =>
      actions.add(tx, { chat: this.with(person), author, id }, { ...file, kind: 'file', timer: timer || undefined }),
    );
  }

  /** Our offer has been cancelled. If it has not arrived, it is kept from arriving and its message waits no more. */
  async withdraw(tx: Tx, person: Person, id: string): Promise<void> {
    const { people, timeline, actions } = this.options;
    await people.blank(tx, person, id);
    const row = await timeline.row(tx, person, id);
    if (row && row.value.message.state !== 'delivered') await actions.withdraw(tx, this.with(person), row);
  }

  async has(reader: Reader, chat: string, id: string): Promise<boolean> {
    return (await this.options.timeline.row(reader, chat, id)) !== undefined;
  }

  hasTimer(reader: Reader, person: Person): boolean {
    return this.options.timeline.summaries.of(reader, person).timer > 0;
  }

  async renameFile(tx: Tx, chat: string, id: string, text: string): Promise<void> {
    const { timeline } = this.options;
    const row = await timeline.row(tx, chat, id);
    if (row?.value.message.kind === 'file') await timeline.change(tx, row, { text });
  }

  advance(tx: Tx, person: Person, id: string, state: 'sent' | 'mailbox' | 'delivered'): Promise<void> {
    return this.options.timeline.advance(tx, person, id, state);
  }

  /** Moves the mark of the message that an event of ours carries or changes. */
  private marking<T>(messageOf: (event: PersonEvent<T>) => string | undefined): Omit<PersonHandler<T>, 'receive'> {
    const { timeline } = this.options;
    const to =
      (state: MessageRecord['state']) =>
      async (tx: Tx, event: PersonEvent<T>): Promise<void> => {
        const id = messageOf(event);
        if (id === undefined) return;
        const changed = state === 'delivered' && id !== event.id ? await timeline.row(tx, event.person, id) : undefined;
        // A contact has no use for the edit of a message that they threw away.
        if (changed && changed.value.arrivedAt === undefined && !changed.value.message.deleted)
          return timeline.annotate(tx, changed, { confirmedEarly: event.id });
        await timeline.advance(tx, event.person, id, state, event.id);
      };
    return { sent: to('sent'), deposited: to('mailbox'), delivered: to('delivered') };
  }

  /** The contact's own changes come before their messages, so a longer timer than ours was set before ours reached them. */
  private async timerFor(tx: Tx, person: Person, id: string, theirs: number | undefined): Promise<number | undefined> {
    const { people, timeline } = this.options;
    const seconds = shorter(theirs, timeline.summaries.of(tx, person).timer);
    if (seconds && seconds !== theirs && people.hasRoom(tx, person))
      await people.send(tx, person, crossedFrame, { id, seconds });
    return seconds;
  }

  private isFull(reader: Reader, person: Person): boolean {
    return this.options.timeline.summaries.of(reader, person).bytes >= this.maxBytes;
  }

  private async watchingSize(tx: Tx, person: Person, add: () => Promise<unknown>): Promise<void> {
    const wasFull = this.isFull(tx, person);
    await add();
    if (!wasFull && this.isFull(tx, person)) await this.notice(tx, person, FULL);
  }
}
