import { Emitter } from '../../base';
import type { Link } from '../../link';
import type { Address } from '../../sam';
import { Mirror } from '../../store';
import type { Reader, Tx } from '../../store';
import { startFrame } from './frames';
import { feedKey, feedsTable } from './tables';
import type { Feed, GroupRecord } from './tables';
import { fellows } from './terms';

/** For each fellow member of each group, how far they have been told of our log and what is on its way to them. */
export class Feeds {
  readonly table = new Mirror(feedsTable);
  /** Emits a test for the feeds that have something to send at once. */
  readonly due = new Emitter<(feed: Feed) => boolean>();
  /** Emits when batches may have been called back, and so have to go again. */
  readonly recalled = new Emitter();

  constructor(private readonly link: Link) {}

  of(reader: Reader, group: string, member: Address): Feed | undefined {
    return this.table.within(reader, feedKey(group, member))?.value;
  }

  /** Keeps a feed for exactly the present members. Whatever still waits for anyone else is destroyed. */
  async keep(tx: Tx, id: string, group: GroupRecord | undefined): Promise<void> {
    const { link } = this;
    const members = new Set(group ? fellows(group, link.address).map(({ address }) => address) : []);
    for (const feed of this.allOf(tx, id)) {
      if (members.delete(feed.member)) continue;
      await this.recall(tx, feed);
      await this.table.delete(tx, feedKey(id, feed.member));
    }
    for (const member of members) {
      await this.table.save(tx, { group: id, member, told: 0, wanted: [], known: [] });
      if (link.hasRoom(tx, member)) await link.send(tx, member, startFrame, { group: id });
    }
    tx.onCommit(() => this.due.emit((feed) => feed.group === id && members.has(feed.member)));
  }

  /** We have added an event of our own, which every member is sent at once. */
  wrote(tx: Tx, id: string): void {
    tx.onCommit(() => this.due.emit(({ group }) => group === id));
  }

  /** The body of that row is gone, and so must be every copy of it that waits. */
  async erased(tx: Tx, group: string, row: number): Promise<void> {
    for (const feed of this.allOf(tx, group)) if (feed.batch?.whole.includes(row)) await this.recall(tx, feed);
    tx.onCommit(() => this.recalled.emit());
  }

  /** Those who were told of the event while we lacked its body are told again. */
  async filled(tx: Tx, group: string, row: number): Promise<void> {
    for (const feed of this.allOf(tx, group)) {
      const batch = feed.batch && { ...feed.batch, through: Math.min(feed.batch.through, row - 1) };
      await this.table.save(tx, { ...feed, told: Math.min(feed.told, row - 1), batch });
    }
  }

  /** Has every member walk their log for us again. */
  async askAgain(tx: Tx, group: string): Promise<void> {
    const { link } = this;
    for (const { member } of this.allOf(tx, group))
      if (link.hasRoom(tx, member)) await link.send(tx, member, startFrame, { group });
  }

  /** For when we no longer know what a member holds, as after a rollback on either side. */
  async startOver(tx: Tx, concerned: (feed: Feed) => boolean): Promise<void> {
    for (const feed of this.table.allWithin(tx).filter(concerned)) {
      await this.recall(tx, feed);
      await this.table.save(tx, { ...feed, told: 0, wanted: [], known: [], batch: undefined });
    }
    tx.onCommit(() => this.due.emit(concerned));
  }

  private allOf(reader: Reader, group: string): Feed[] {
    return this.table.allWithin(reader).filter((feed) => feed.group === group);
  }

  private async recall(tx: Tx, feed: Feed): Promise<void> {
    if (!feed.batch) return;
    await this.link.blank(tx, feed.member, feed.batch.id);
    await this.table.save(tx, { ...feed, batch: undefined });
  }
}
