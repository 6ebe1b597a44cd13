import { type Message } from '../../../features/chat/contract';
import { countsAsUnread } from '../../../features/chat/unread';
import { messageKey } from '../../../features/chat/tables';
import { isGroupId } from '../../../features/chat/ids';
import { SECOND, type World } from '../world';
import type { Person } from './person';
import { LABEL, Stored } from './stored';

/** A stalled disk can hold a timer's start back this long from the commit that shows it. */
const SLACK_MS = 30 * SECOND;

/** What is known of one person beyond what their disk holds now. */
export class Account {
  readonly stored: Stored;
  /** Each wording that a message has had in their chat, by its id. */
  readonly wordings = new Map<string, Set<string>>();
  /** When each message's timer could first have started. */
  readonly since = new Map<string, number>();
  /** The messages that they have asked to delete, by key, and the chats that they are emptying. */
  readonly deleting = new Set<string>();
  readonly unread = new Set<string>();
  readonly readings = new Map<string, number>();
  readonly labelsHad = new Set<string>();
  readonly received = new Set<string>();
  /** Their clock has been set for good, which a start cannot tell from an absence. */
  hasWrongClock = false;
  wasRestored = false;

  constructor(readonly person: Person) {
    this.stored = new Stored(person);
  }
}

/** Holds every commit of every person to what Clove promises. */
export class Promises {
  readonly accounts = new Map<string, Account>();
  /** Labels that have been forwarded or offered again, and so have more than one life. */
  readonly copied = new Set<string>();
  /** The ids of messages and transfers that a restore may have brought back or lost. */
  readonly rolledBack = new Set<string>();
  /** Those whom a group's creator has tried to remove, or who have left, as `group address`. */
  readonly ousted = new Set<string>();
  /** The ids of messages that were taken back while they waited, and of those that have been seen to leave. */
  private readonly takenBack = new Set<string>();
  private readonly left = new Set<string>();
  private readonly complaints = new Set<string>();

  constructor(
    private readonly world: World,
    private readonly tell: (what: string) => void,
  ) {}

  watch(person: Person): void {
    const account = new Account(person);
    this.accounts.set(person.address, account);
    person.committing.on((moment) => moment === 'after' && this.committed(account));
    // One commit can hold both a message's leaving and its deletion.
    person.apiEvents.on((event) => {
      if (event.type === 'message-changed' && event.message.state !== 'waiting') this.left.add(event.message.id);
    });
  }

  of({ address }: Person): Account {
    return this.accounts.get(address)!;
  }

  /** Call it right after a restore, before the next start. */
  restored(person: Person): void {
    const account = this.of(person);
    const concerns = (chat: string): boolean => chat === person.address || isGroupId(chat);
    for (const id of [...account.wordings.keys(), ...account.stored.transfers.keys()]) this.rolledBack.add(id);
    for (const { stored } of this.accounts.values())
      for (const { chat, id } of stored.messages.values()) if (concerns(chat)) this.rolledBack.add(id);
    account.wasRestored = true;
    account.stored.refresh();
    for (const set of [account.labelsHad, account.unread, account.readings]) set.clear();
    for (const chat of account.stored.chats.keys())
      this.adoptUnread(account, chat, [...account.stored.messages.values()]);
  }

  complain({ person }: Account, what: string): void {
    const complaint = `${person.name}: ${what}`;
    if (this.complaints.has(complaint)) return;
    this.complaints.add(complaint);
    this.world.violations.push(complaint);
    this.tell(`BROKEN ${complaint}`);
  }

  /** What is no longer in a chat is in no table. A file's record follows its message a little later. */
  checkErased(account: Account, when: 'now' | 'at rest'): void {
    const kinds = when === 'now' ? /^<<t/ : /^<<[tf]/;
    const { stored, labelsHad, person } = account;
    if (!person.clean) return;
    const living = new Set([...stored.messages.values()].flatMap(({ text }) => text.match(LABEL) ?? []));
    const gone = [...labelsHad].filter((label) => kinds.test(label) && !living.has(label) && !this.copied.has(label));
    const anywhere = gone.length > 0 ? stored.labelsAnywhere() : new Map();
    for (const label of gone) {
      if (anywhere.has(label) && !this.isEditOnItsWay(account, label, when))
        this.complain(account, `${label} was deleted, and is still in ${anywhere.get(label)}`);
    }
  }

  /** An earlier wording that has left stays until the edit is confirmed: by the contact, or by every member. */
  private isEditOnItsWay({ stored, wordings }: Account, label: string, when: 'now' | 'at rest'): boolean {
    return [...stored.messages.values()].some(
      ({ chat, id, state, deleted }) =>
        !deleted && (state !== 'delivered' || (isGroupId(chat) && when === 'now')) && wordings.get(id)?.has(label),
    );
  }

  private committed(account: Account): void {
    const { stored } = account;
    const before = stored.refresh();
    const added: Message[] = [];
    for (const [key, message] of stored.messages) {
      const old = before.get(key);
      if (!old) added.push(message);
      if (message !== old && message.kind !== 'notice') this.changed(account, old, message);
    }
    for (const [key, old] of before) if (!stored.messages.has(key) && old.kind !== 'notice') this.removed(account, old);
    for (const { id, direction, phase } of stored.transfers.values())
      if (direction === 'in' && phase === 'done') account.received.add(id);
    this.checkDone(account);
    this.checkUnread(account, added);
  }

  private changed(account: Account, old: Message | undefined, message: Message): void {
    const { id, text, direction, state, deleted, withdrawn } = message;
    const wordings = account.wordings.get(id) ?? new Set();
    if (!deleted) wordings.add(text);
    account.wordings.set(id, wordings);
    for (const label of text.match(LABEL) ?? []) account.labelsHad.add(label);
    if (!old) account.since.set(id, this.world.time.now);
    if (direction === 'in') {
      if (!deleted && this.takenBack.has(id) && !this.left.has(id) && !this.rolledBack.has(id))
        this.complain(account, `${text} has arrived, though it was taken back while it waited`);
      return;
    }
    if (state !== 'waiting' || message.followsChange) this.left.add(id);
    if (withdrawn && !old?.withdrawn) this.takeBack(account, message);
    if (state === 'delivered' && (old?.state !== 'delivered' || old.text !== text))
      this.checkDelivered(account, message);
  }

  private removed(account: Account, old: Message): void {
    const { chat, id, text, timer, from, direction } = old;
    if (direction === 'out') this.takeBack(account, old);
    const lived = this.world.time.now - (account.since.get(id) ?? 0);
    const timeIsUp = timer !== undefined && (lived >= timer * SECOND - SLACK_MS || account.hasWrongClock);
    const asked = account.deleting.has(messageKey(chat, id)) || account.deleting.has(chat);
    const file = account.stored.messages.get(messageKey(chat, old.captionOf ?? ''));
    const wentWithFile = old.captionOf !== undefined && (!file || file.withdrawn === true || file.deleted === true);
    if (!asked && !timeIsUp && !wentWithFile && !this.ousted.has(`${chat} ${from}`) && !this.rolledBack.has(id))
      this.complain(account, `${text} has gone unasked after ${Math.round(lived / SECOND)} s, with timer ${timer}`);
  }

  /** If the process dies at this commit, its events never say whether the message left in it. */
  private takeBack({ person }: Account, { chat, id }: Message): void {
    const { app } = person;
    if (!isGroupId(chat)) this.world.time.after(0, () => person.app === app && this.takenBack.add(id));
  }

  private checkDelivered(account: Account, { chat, id, from, text, deleted }: Message): void {
    if (this.rolledBack.has(id) || this.ousted.has(`${chat} ${from}`)) return;
    const inGroup = isGroupId(chat);
    const others = inGroup
      ? [...this.accounts.values()].filter((other) => other !== account)
      : [this.accounts.get(chat)!];
    const isTrue = ({ stored, wordings }: Account): boolean => {
      const theirs = stored.messages.get(messageKey(inGroup ? chat : from, id));
      if (deleted) return !theirs || theirs.deleted === true;
      return theirs ? wordings.get(id)!.has(text) || theirs.kind === 'file' : wordings.has(id);
    };
    if (!others.some(isTrue))
      this.complain(
        account,
        `${deleted ? `the deletion of ${id}` : text} shows as delivered, and is not in their chat`,
      );
  }

  private checkDone(account: Account): void {
    for (const { id, name, direction, phase } of account.stored.transfers.values()) {
      if (
        direction === 'out' &&
        phase === 'done' &&
        ![...this.accounts.values()].some(({ received }) => received.has(id))
      )
        this.complain(account, `${name} shows as done, and nobody has it`);
    }
  }

  private checkUnread(account: Account, added: Message[]): void {
    const { stored, unread, readings } = account;
    for (const message of added) unread.add(messageKey(message.chat, message.id));
    for (const key of unread) {
      const message = stored.messages.get(key);
      if (!message || !countsAsUnread(message)) unread.delete(key);
    }
    for (const { id, unread: shown, readings: now } of stored.chats.values()) {
      if (now !== (readings.get(id) ?? 0)) this.adoptUnread(account, id, added);
      const count = [...unread].filter((key) => key.startsWith(id)).length;
      if (count !== shown) this.complain(account, `a chat counts ${shown} as unread, and ${count} are`);
    }
  }

  /** The chat has been read. Of the messages that came in the same commit, any number may have followed that. */
  private adoptUnread({ stored, unread, readings }: Account, chat: string, candidates: Message[]): void {
    const summary = stored.chats.get(chat)!;
    readings.set(chat, summary.readings);
    for (const key of unread) if (key.startsWith(chat)) unread.delete(key);
    const counted = candidates.filter((message) => message.chat === chat && countsAsUnread(message));
    for (const { id } of counted.slice(Math.max(0, counted.length - summary.unread))) unread.add(messageKey(chat, id));
  }
}
