import { fromHex, hex } from '../base/bytes';
import { Alarm } from '../base/clock';
import { MAX_EVENT_BYTES } from '../link/channel';
import type { LinkEvent } from '../link/channel';
import type { Address } from '../sam/address';
import { Mirror } from '../store/mirror';
import type { Row, Tx } from '../store/table';
import { currentTerm, fellows } from './context';
import type { GroupsContext } from './context';
import { readEvent } from './event';
import type { SignedEvent } from './event';
import { batchFrame, gotFrame, MAX_BATCH } from './frames';
import { eventIn } from './log';
import { entriesTable, feedKey, feedsTable } from './tables';
import type { Entry, Feed, GroupRecord } from './tables';

/**
 * An author sends its own events to everyone online at once. Others' events are offered by hash and only this often,
 * or each message would cost a packet between every two members.
 */
const OFFER_DELAY_MS = 20_000;
/** Sooner for an event that did not come from its author, who then probably cannot reach the others either. */
const RELAY_DELAY_MS = 1000;
/** Before sending again what the member could not take. */
const RETRY_DELAY_MS = 2000;
const ROWS_PER_READ = 16;
/** Framing and the signature of a whole event, and all of a hash. */
const ITEM_COST = 120;

type Item = Uint8Array | SignedEvent;

export interface GossipPort {
  admit(tx: Tx, group: string, event: NonNullable<ReturnType<typeof readEvent>>): Promise<'held' | 'early' | 'refused'>;
  /** A member has confirmed that they hold this event of ours. */
  confirmed(tx: Tx, group: string, row: Row<Entry>): Promise<void>;
}

/**
 * Passes a group's events between members. Each is told of our log in our own order, one batch at a time and only
 * while online, and asks for what it lacks. That needs no counters, so an author who forks cannot hide a branch.
 */
export class Gossip {
  readonly feeds = new Mirror(feedsTable);
  private readonly queued = new Set<string>();
  private readonly alarm: Alarm;
  private running = false;

  constructor(
    private readonly context: GroupsContext,
    private readonly port: GossipPort,
  ) {
    const { link, clock } = context;
    this.alarm = new Alarm(clock, () => this.feedAll());
    link.handle(batchFrame, { receive: (tx, event) => this.receiveBatch(tx, event) });
    link.handle(gotFrame, { receive: (tx, event) => this.receiveAnswer(tx, event) });
    link.handleLoss((tx, peer) => this.startOver(tx, (feed) => feed.member === peer));
    link.presenceChanged.on((peer) => this.feedAll(peer));
  }

  start(): void {
    this.running = true;
  }

  stop(): void {
    this.running = false;
    this.alarm.clear();
  }

  /** Sends what there is to every member who is online and not still busy with the last batch. */
  feedGroup(id: string, only?: Address): void {
    const { records, self } = this.context;
    const group = records.get(id);
    for (const { address } of group ? fellows(group, self.address) : [])
      if (!only || address === only) this.feed(id, address);
  }

  /** Keeps a feed for exactly the present members. Whatever still waits for anyone else is destroyed. */
  async keepFeeds(tx: Tx, id: string, group: GroupRecord | undefined): Promise<void> {
    const members = new Set(group ? fellows(group, this.context.self.address).map(({ address }) => address) : []);
    for (const feed of this.feedsOf(tx, id)) {
      if (members.delete(feed.member)) continue;
      await this.recall(tx, feed);
      await this.feeds.delete(tx, feedKey(id, feed.member));
    }
    for (const member of members) await this.feeds.save(tx, { group: id, member, told: 0, wanted: [] });
    tx.onCommit(() => this.feedGroup(id));
  }

  async erased(tx: Tx, group: string, row: number): Promise<void> {
    for (const feed of this.feedsOf(tx, group)) if (feed.batch?.whole.includes(row)) await this.recall(tx, feed);
    tx.onCommit(() => this.feedWithin(RELAY_DELAY_MS));
  }

  /** Those who were told of the event while we lacked its body are told again. */
  async filled(tx: Tx, group: string, row: number): Promise<void> {
    for (const feed of this.feedsOf(tx, group)) {
      const batch = feed.batch && { ...feed.batch, through: Math.min(feed.batch.through, row - 1) };
      await this.feeds.save(tx, { ...feed, told: Math.min(feed.told, row - 1), batch });
    }
  }

  /** After a rollback on either side, neither knows what the other holds. */
  async startOver(tx: Tx, concerned: (feed: Feed) => boolean): Promise<void> {
    for (const feed of this.feeds.allWithin(tx).filter(concerned)) {
      await this.recall(tx, feed);
      await this.feeds.save(tx, { ...feed, told: 0, wanted: [], batch: undefined });
    }
    tx.onCommit(() => this.feedWithin(RELAY_DELAY_MS));
  }

  private feedsOf(tx: Tx, group: string): Feed[] {
    return this.feeds.allWithin(tx).filter((feed) => feed.group === group);
  }

  private async recall(tx: Tx, feed: Feed): Promise<void> {
    if (!feed.batch) return;
    await this.context.link.blank(tx, feed.member, feed.batch.id);
    await this.feeds.save(tx, { ...feed, batch: undefined });
  }

  private feedWithin(ms: number): void {
    if (this.running) this.alarm.setWithin(ms);
  }

  private feedAll(only?: Address): void {
    for (const { id } of this.context.records.all()) this.feedGroup(id, only);
  }

  private feed(group: string, member: Address): void {
    const { link, store, events, log } = this.context;
    const key = feedKey(group, member);
    const feed = this.feeds.get(key);
    if (!this.running || !feed || feed.batch || this.queued.has(key) || link.presenceOf(member) !== 'online') return;
    if (feed.wanted.length === 0 && feed.told >= (events.tips.get(group)?.end ?? 0)) return;
    this.queued.add(key);
    store
      .write((tx) => {
        this.queued.delete(key);
        return this.sendBatch(tx, key);
      })
      .catch((error: unknown) => {
        this.queued.delete(key);
        this.feedWithin(OFFER_DELAY_MS);
        log.error('group events not sent', error);
      });
  }

  private async sendBatch(tx: Tx, key: string): Promise<void> {
    const { link, self, events } = this.context;
    const feed = this.feeds.within(tx, key)?.value;
    if (!feed || feed.batch) return;
    const items: Item[] = [];
    const whole: number[] = [];
    let room = MAX_EVENT_BYTES - ITEM_COST;
    const add = ({ id, value }: Row<Entry>, entire: boolean): boolean => {
      room -= ITEM_COST + (entire ? value.signed.header.length + (value.signed.body?.length ?? 0) : 0);
      if (room < 0 || items.length === MAX_BATCH) return false;
      items.push(entire ? value.signed : fromHex(value.id));
      if (entire) whole.push(id);
      return true;
    };

    let through = feed.told;
    let open = true;
    for (const id of feed.wanted) {
      const row = await tx.get(entriesTable, id);
      if (row && !(open = add(row, true))) break;
    }
    while (open) {
      const rows = await tx.list(entriesTable, {
        owner: events.ownerOf(tx, feed.group),
        after: through,
        limit: ROWS_PER_READ,
      });
      for (const row of rows) if ((open &&= add(row, eventIn(row).header.author === self.address))) through = row.id;
      open &&= rows.length === ROWS_PER_READ;
    }
    if (items.length === 0) return;
    const id = await link.send(tx, feed.member, batchFrame, { group: feed.group, items });
    await this.feeds.save(tx, { ...feed, batch: { id, through, whole } });
  }

  private async receiveBatch(
    tx: Tx,
    { peer, id: batch, body: { group, items } }: LinkEvent<{ group: string; items: Item[] }>,
  ): Promise<void> {
    const { records, events, link } = this.context;
    const record = records.within(tx, group)?.value;
    if (!record || !['joining', 'member', 'leaving'].includes(record.state) || isRemoved(record, peer)) return;
    const want: Uint8Array[] = [];
    let relayed = false;
    for (const item of items) {
      if (item instanceof Uint8Array) {
        const held = (await events.find(tx, group, hex(item)))?.value;
        if (!held || !(held.signed.body ?? held.erased)) want.push(item);
        continue;
      }
      const event = readEvent(item);
      if (event && (await this.port.admit(tx, group, event)) === 'early') want.push(fromHex(event.id));
      relayed ||= event?.header.author !== peer;
    }
    // The batch may have held the news that ends this link.
    if (link.hasRoom(tx, peer)) await link.send(tx, peer, gotFrame, { group, batch, want });
    tx.onCommit(() => this.feedWithin(relayed ? RELAY_DELAY_MS : OFFER_DELAY_MS));
  }

  private async receiveAnswer(
    tx: Tx,
    { peer, body }: LinkEvent<{ group: string; batch: string; want: Uint8Array[] }>,
  ): Promise<void> {
    const { group } = body;
    const feed = this.feeds.within(tx, feedKey(group, peer))?.value;
    if (feed?.batch?.id !== body.batch) return;
    const { whole, through } = feed.batch;
    const asked: number[] = [];
    for (const hash of body.want) {
      const row = await this.context.events.find(tx, group, hex(hash));
      if (row) asked.push(row.id);
    }
    const wanted = [...new Set([...feed.wanted.filter((row) => !whole.includes(row)), ...asked])].sort((a, b) => a - b);
    await this.feeds.save(tx, { ...feed, told: through, wanted: wanted.slice(0, 2 * MAX_BATCH), batch: undefined });
    for (const id of whole) {
      const row = asked.includes(id) ? undefined : await tx.get(entriesTable, id);
      if (row) await this.port.confirmed(tx, group, row);
    }
    // A member who asks for nothing but what it was just sent is not served again at full speed.
    const stalled = asked.length > 0 && asked.every((row) => whole.includes(row));
    tx.onCommit(() => (stalled ? this.feedWithin(RETRY_DELAY_MS) : this.feed(group, peer)));
  }
}

function isRemoved(group: GroupRecord, address: Address): boolean {
  return !currentTerm(group, address) && group.terms.findLast((term) => term.address === address)?.removed === true;
}
