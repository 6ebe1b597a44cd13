import { Chore, fromHex, hex } from '../../base';
import type { Clock, Log } from '../../base';
import type { Link, LinkEvent } from '../../link';
import type { Address } from '../../sam';
import { Mirror } from '../../store';
import type { Row, Store, Tx } from '../../store';
import { nextBatch } from './batch';
import type { Item } from './batch';
import type { Feeds } from './feeds';
import type { EventLog } from './log';
import type { GroupHistory } from './history';
import type { Membership } from './membership';
import { currentTerm } from './terms';
import { readEvent } from './event';
import { batchFrame, gotFrame, MAX_BATCH, startFrame } from './frames';
import { lacksBody } from './log';
import { entriesTable, feedKey } from './tables';
import type { Entry, Feed, GroupRecord } from './tables';
import type { Wordings } from './wordings';

/**
 * An author sends its own events to everyone online at once. Others' events are offered by hash and only this often,
 * or each message would cost a packet between every two members.
 */
const OFFER_DELAY_MS = 20_000;
/** Of two members the higher address waits this long, by when the lower's offer has mostly made its own needless. */
const SECOND_OFFER_DELAY_MS = 30_000;
/** Sooner for an event that did not come from its author, who then probably cannot reach the others either. */
const RELAY_DELAY_MS = 1000;
/** Before sending again what the member could not take. */
const RETRY_DELAY_MS = 2000;
/** Past this, a member is told of some events that they hold. */
const MAX_KNOWN = 4 * MAX_BATCH;

export interface GossipParts {
  store: Store;
  link: Link;
  clock: Clock;
  log: Log;
  records: Mirror<GroupRecord>;
  events: EventLog;
  feeds: Feeds;
  wordings: Wordings;
  membership: Membership;
  history: GroupHistory;
}

/**
 * Passes a group's events between members. Each is told of our log in our own order, one batch at a time and only
 * while online, and asks for what it lacks. That needs no counters, so an author who forks cannot hide a branch.
 */
export class Gossip {
  private readonly feeds: Mirror<Feed>;
  private readonly queued = new Set<string>();
  /** Feeds whose next batch goes as soon as the last is answered. Any other waits for its turn to offer. */
  private readonly due = new Set<string>();
  /** Each feeds the members whose addresses are on that side of ours. */
  private readonly offers: Record<'higher' | 'lower', Chore>;

  constructor(private readonly parts: GossipParts) {
    const { link, clock, feeds } = parts;
    this.feeds = feeds.table;
    feeds.due.on((concerned) => this.feedEach(concerned));
    feeds.recalled.on(() => this.feedWithin(RELAY_DELAY_MS));
    feeds.table.changed.on(({ key, after }) => after ?? this.due.delete(key));
    this.offers = {
      higher: new Chore(clock, () => this.feedEach(({ member }) => member > link.address)),
      lower: new Chore(clock, () => this.feedEach(({ member }) => member < link.address)),
    };
    link.handle(startFrame, {
      receive: (tx, { peer, body }) =>
        feeds.startOver(tx, ({ group, member }) => group === body.group && member === peer),
    });
    link.handle(batchFrame, { receive: (tx, event) => this.receiveBatch(tx, event) });
    link.handle(gotFrame, { receive: (tx, event) => this.receiveAnswer(tx, event) });
    link.handleLoss((tx, peer) => feeds.startOver(tx, (feed) => feed.member === peer));
    link.presenceChanged.on((peer) => this.feedEach(({ member }) => member === peer));
  }

  start(): void {
    for (const chore of Object.values(this.offers)) chore.start();
  }

  stop(): void {
    for (const chore of Object.values(this.offers)) chore.stop();
  }

  private feedWithin(ms: number, lowerMs: number = ms): void {
    this.offers.higher.runWithin(ms);
    this.offers.lower.runWithin(lowerMs);
  }

  private feedEach(concerned: (feed: Feed) => boolean): void {
    for (const { group, member } of this.feeds.all().filter(concerned)) this.feed(group, member);
  }

  private feed(group: string, member: Address): void {
    const { link, store, events, log } = this.parts;
    const key = feedKey(group, member);
    const feed = this.feeds.get(key);
    if (feed?.batch) this.due.add(key);
    if (
      !this.offers.higher.running ||
      !feed ||
      feed.batch ||
      this.queued.has(key) ||
      link.presenceOf(member) !== 'online'
    )
      return;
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
    const feed = this.feeds.within(tx, key)?.value;
    if (feed?.batch) this.due.add(key);
    if (!feed || feed.batch) return;
    const { items, through, whole, full } = await nextBatch(this.parts, tx, feed);
    if (items.length === 0) return this.feeds.patch(tx, key, toldThrough(feed, through));
    const id = await this.parts.link.send(tx, feed.member, batchFrame, { group: feed.group, items });
    await this.feeds.save(tx, { ...feed, batch: { id, through, whole } });
    if (full) this.due.add(key);
    else this.due.delete(key);
  }

  private async receiveBatch(
    tx: Tx,
    { peer, id: batch, body: { group, items } }: LinkEvent<{ group: string; items: Item[] }>,
  ): Promise<void> {
    const { records, events, link } = this.parts;
    const record = records.within(tx, group)?.value;
    if (!record || !['joining', 'member', 'leaving'].includes(record.state) || isRemoved(record, peer)) return;
    const want: Uint8Array[] = [];
    const theirs: Row<Entry>[] = [];
    let relayed = false;
    for (const item of items) {
      if (item instanceof Uint8Array) {
        const row = await events.find(tx, group, hex(item));
        if (!row || lacksBody(row)) want.push(item);
        else theirs.push(row);
        continue;
      }
      const event = readEvent(item);
      if (!event) continue;
      const end = events.tips.within(tx, group)?.value.end;
      const verdict = await this.parts.history.admit(tx, group, event);
      if (verdict === 'early') want.push(fromHex(event.id));
      const row = verdict === 'held' && item.body && (await events.find(tx, group, event.id));
      if (row) theirs.push(row);
      relayed ||= event.header.author !== peer && events.tips.within(tx, group)?.value.end !== end;
    }
    // An answer would tell an outsider that we are in the group. The batch may also have ended this link.
    const isInsider = records.within(tx, group)?.value.terms.some((term) => term.address === peer && !term.void);
    if (isInsider && link.hasRoom(tx, peer)) await link.send(tx, peer, gotFrame, { group, batch, want });
    await this.noteKnown(tx, feedKey(group, peer), theirs);
    tx.onCommit(() =>
      relayed ? this.feedWithin(RELAY_DELAY_MS) : this.feedWithin(OFFER_DELAY_MS, SECOND_OFFER_DELAY_MS),
    );
  }

  private async noteKnown(tx: Tx, key: string, rows: Row<Entry>[]): Promise<void> {
    const feed = this.feeds.within(tx, key)?.value;
    const untold = rows.filter(({ id }) => feed && id > feed.told);
    if (!feed || untold.length === 0) return;
    const known = [...new Set([...feed.known, ...untold.map(({ id }) => id)])].slice(0, MAX_KNOWN);
    await this.feeds.save(tx, { ...feed, known });
    for (const row of untold) await this.parts.membership.confirmed(tx, feed.group, row);
    await this.parts.wordings.review(tx, feed.group);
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
      const row = await this.parts.events.find(tx, group, hex(hash));
      if (row) asked.push(row.id);
    }
    const wanted = [...new Set([...feed.wanted.filter((row) => !whole.includes(row)), ...asked])].sort((a, b) => a - b);
    await this.feeds.save(tx, {
      ...feed,
      ...toldThrough(feed, through),
      wanted: wanted.slice(0, 2 * MAX_BATCH),
      batch: undefined,
    });
    for (const id of whole) {
      const row = asked.includes(id) ? undefined : await tx.get(entriesTable, id);
      if (row) await this.parts.membership.confirmed(tx, group, row);
    }
    await this.parts.wordings.review(tx, group);
    // A member who asks for nothing but what it was just sent is not served again at full speed.
    const stalled = asked.length > 0 && asked.every((row) => whole.includes(row));
    tx.onCommit(() => {
      if (stalled) this.feedWithin(RETRY_DELAY_MS);
      else if (wanted.length > 0 || this.due.has(feedKey(group, peer))) this.feed(group, peer);
    });
  }
}

function toldThrough({ known }: Feed, told: number): Pick<Feed, 'told' | 'known'> {
  return { told, known: known.filter((row) => row > told) };
}

function isRemoved(group: GroupRecord, address: Address): boolean {
  return !currentTerm(group, address) && group.terms.findLast((term) => term.address === address)?.removed === true;
}
