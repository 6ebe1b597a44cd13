import { messagesTable } from '../../features/chat/tables';
import type { Machine } from './machine';

interface Entry {
  text: string;
  /** Set once `send` has accepted the message. */
  id?: string;
  wasOnReceiversDisk: boolean;
  delivered: boolean;
  /** A rollback of that side has taken it away. */
  senderLost: boolean;
  receiverLost: boolean;
}

const label = (text: string) => text.slice(0, 24);

/** Read from the disk itself, since a process may die before it can say what it saved. */
function textsOn({ disk }: Machine): Set<string | undefined> {
  return new Set(disk.values(messagesTable).map(({ message }) => message.text));
}

/** Everything written from one machine to another, and the promises that must hold of it. */
export class DeliveryCheck {
  private readonly entries: Entry[] = [];
  private anyRollback = false;

  constructor(
    private readonly from: Machine,
    private readonly to: Machine,
    private readonly violations: string[],
  ) {
    to.committing.on((moment) => {
      if (moment !== 'after' || !to.clean) return;
      const held = textsOn(to);
      for (const entry of this.entries) entry.wasOnReceiversDisk ||= held.has(entry.text);
    });
    from.events.on((event) => {
      if (event.type !== 'message-changed' || event.message.state !== 'delivered') return;
      const entry = this.entries.find(({ text }) => text === event.message.text);
      if (!entry) return;
      entry.delivered = true;
      if (!entry.wasOnReceiversDisk) this.fail(`"${label(entry.text)}" was called delivered before it was on disk`);
    });
  }

  /** Whether every accepted message that the sender still holds is delivered. */
  get settled(): boolean {
    return this.entries.every(({ id, delivered, senderLost }) => !id || delivered || senderLost);
  }

  get accepted(): number {
    return this.entries.filter(({ id }) => id).length;
  }

  /** A send that is refused or cut short by a kill promises nothing. */
  async send(lengths: number[]): Promise<void> {
    const entries = lengths.map((length, index): Entry => {
      const text = `${this.from.name} ${this.entries.length + index} `.padEnd(length, 'é');
      return { text, wasOnReceiversDisk: false, delivered: false, senderLost: false, receiverLost: false };
    });
    this.entries.push(...entries);
    await this.from.running.chats
      .send(
        this.to.address,
        entries.map(({ text }) => text),
      )
      .then(
        (messages) => entries.forEach((entry, index) => (entry.id = messages[index]?.id)),
        () => {},
      );
  }

  /** Call it when a machine's disk has been put back. */
  rolledBack(machine: Machine): void {
    this.anyRollback = true;
    const held = textsOn(machine);
    for (const entry of this.entries) {
      if (machine === this.from) entry.senderLost ||= !held.has(entry.text);
      else entry.receiverLost ||= entry.wasOnReceiversDisk && !held.has(entry.text);
    }
  }

  /** Catches up with deliveries that were saved by a process which died before it could say so. */
  async refresh(): Promise<void> {
    const states = new Map((await this.from.history(this.to)).map(({ text, state }) => [text, state]));
    for (const entry of this.entries)
      if (states.has(entry.text)) entry.delivered = states.get(entry.text) === 'delivered';
  }

  async audit(): Promise<void> {
    const { from, to } = this;
    const own = (await from.history(to)).filter(({ direction }) => direction === 'out');
    const arrived = (await to.history(from))
      .filter(({ kind, direction }) => kind === 'text' && direction === 'in')
      .map(({ text }) => text);
    const places = arrived.map((text) => this.entries.findIndex((entry) => entry.text === text));
    if (places.includes(-1)) this.fail('a message arrived that nobody wrote');
    if (new Set(places).size < places.length) this.fail('a message arrived twice');
    else if (places.some((place, index) => place < (places[index - 1] ?? -1)))
      this.fail(`messages arrived out of order: ${places.join(' ')}`);

    if (!this.anyRollback && (await to.notices(from)).some((text) => !text.includes('damaged on this device')))
      this.fail('a loss was reported without a rollback');
    if (to.running.contacts.directory.get(from.address).state !== 'accepted')
      this.fail('the two never became contacts');
    const told =
      (await to.notices(from)).some((text) => text.includes('delivered to you')) &&
      (await from.notices(to)).some((text) => text.includes('no longer on their device'));
    for (const { text, id, delivered, senderLost, receiverLost } of this.entries) {
      const kept = own.find((message) => message.text === text);
      if (id && !kept && !senderLost) this.fail(`the sender lost "${label(text)}"`);
      if (kept && kept.state !== 'delivered') this.fail(`"${label(text)}" is still ${kept.state}`);
      if (arrived.includes(text) || !(kept || delivered)) continue;
      if (!receiverLost) this.fail(`"${label(text)}" was lost`);
      else if (!told) this.fail(`"${label(text)}" went with a rollback, and not both sides were told`);
    }
  }

  private fail(what: string): void {
    this.violations.push(`${this.from.name} to ${this.to.name}: ${what}`);
  }
}
