import { setTimeout as delay } from 'node:timers/promises';
import { type Message } from '../../features/chat/contract';
import { MAX_PAGE } from '../../features/chat/limits';
import { until, type User } from './driver';

const GAP_MS = 200;

/** Mostly a short line, and every hundredth long enough to need many datagrams. */
export const textOf = (number: number) =>
  `${number} `.padEnd(number % 100 === 99 ? 8000 : 40 + ((number * 37) % 300), 'x');

/** The whole chat that `user` has with `other`, oldest first. */
async function wholeHistory(user: User, other: User): Promise<Message[]> {
  const messages: Message[] = [];
  for (;;) {
    const after = messages.at(-1)?.position ?? -1;
    const page = await user.call('chat.history', { chat: other.address, after, limit: MAX_PAGE });
    if (page.length === 0) return messages;
    messages.push(...page);
  }
}

/** One direction of a conversation: it sends numbered messages steadily, through any outage, until it is stopped. */
export class Speaker {
  /** The numbers that `chat.send` accepted. One whose call was cut off may be saved or not. */
  readonly accepted: number[] = [];
  /** How many calls failed. */
  refused = 0;
  private speaking = true;
  private readonly finished: Promise<void>;

  constructor(
    readonly from: User,
    readonly to: User,
    gapMs = GAP_MS,
  ) {
    this.finished = this.speak(gapMs);
  }

  async stop(): Promise<void> {
    this.speaking = false;
    await this.finished;
  }

  /** Waits until `count` further messages have been accepted. */
  async says(count: number): Promise<void> {
    const goal = this.accepted.length + count;
    await until(`${count} more messages to be accepted`, () => this.accepted.length >= goal);
  }

  /** Waits until the newest message is delivered, and with it all before it. */
  async heard(ms?: number): Promise<void> {
    const chat = this.to.address;
    const newest = (await this.from.call('chat.history', { chat, limit: MAX_PAGE })).findLast(
      ({ direction }) => direction === 'out',
    );
    if (!newest) throw new Error('Nothing has been said.');
    const read = () => this.from.call('chat.history', { chat, before: newest.position + 1, limit: 1 });
    await until('delivery', async () => (await read())[0]?.state === 'delivered', ms);
  }

  /** Stops, waits for delivery, and lists each way in which the two histories break the promise. */
  async audit(ms?: number): Promise<string[]> {
    await this.stop();
    await this.heard(ms);
    const sent = (await wholeHistory(this.from, this.to)).filter(({ direction }) => direction === 'out');
    const got = (await wholeHistory(this.to, this.from)).filter(({ direction }) => direction === 'in');
    return compare(this.accepted, sent, got);
  }

  private async speak(gapMs: number): Promise<void> {
    for (let number = 0; this.speaking; number++) {
      await this.from.call('chat.send', { chat: this.to.address, text: textOf(number) }).then(
        () => this.accepted.push(number),
        () => this.refused++,
      );
      await delay(gapMs);
    }
  }
}

type Seen = Pick<Message, 'text' | 'state'>;

export function compare(accepted: number[], sent: Seen[], got: Seen[]): string[] {
  const numbers = got.map(({ text }) => parseInt(text));
  const arrived = new Set(numbers);
  const faults = {
    'were accepted and never arrived': accepted.filter((number) => !arrived.has(number)),
    'arrived twice or out of order': numbers.filter((number, index) => number <= (numbers[index - 1] ?? -1)),
    'arrived changed': got.filter(({ text }) => text !== textOf(parseInt(text))),
    'are not marked delivered': sent.filter(({ state }) => state !== 'delivered'),
    'differ between the two histories': (sent.length > got.length ? sent : got).filter(
      (_, index) => sent[index]?.text !== got[index]?.text,
    ),
  };
  return Object.entries(faults).flatMap(([what, { length }]) => (length > 0 ? [`${length} messages ${what}`] : []));
}
