import { asBuffer } from '../../base/bytes';
import { Alarm } from '../../base/clock';
import type { Unsubscribe } from '../../base/emitter';
import type { Address } from '../../sam/address';
import type { Context } from '../../features/transfers/context';
import type { Offer } from '../../features/transfers/frames';
import type { Job } from '../pull/source';
import type { CheckedJob } from '../jobs';
import { peerSource } from '../pull/client';
import type { Reply } from '../frames';
import { askFrame, chunkCount, type Have, haveFrame } from '../../features/groups/drops/frames';
import type { Holding } from '../../features/transfers/group/holding';
import { ChunkPicker, type PeerClaims } from './picker';

const TICK_MS = 200;
/** Signals get lost, so members are asked again: this often while chunks arrive, and ever less often while none do. */
const ASK_MS = 3000;
const MAX_ASK_MS = 30_000;
/** A member who has asked is told of our changes for this long. */
const LISTEN_MS = 2 * MAX_ASK_MS;
/** Signals of changes in one tick, whatever the size of the group and of the drop. */
const MAX_TELLS = 8;
/** The author is spared only while members gave us this much in the last period, so that none can hold a drop back. */
const PERIOD_MS = 10_000;
const MIN_MEMBER_BYTES = 1024 * 1024;

interface Source {
  claims: PeerClaims;
  job: Job;
  /** Set once it has had something for us. */
  release?: Unsubscribe;
}

export interface SwarmDrop {
  group: string;
  author: Address;
  offer: Offer;
  /** Called if the author no longer serves it, and every other member has said that they lack the rest. */
  lost(): void;
  /** Missing while only the manifest is being fetched. */
  partial?: { holding: Holding; bytes(): number } | undefined;
}

/** One job's pull from all of a group's members who are there, and what it tells them in return. */
export class Swarm {
  private readonly picker: ChunkPicker;
  private readonly sources = new Map<Address, Source>();
  private readonly dropped = new Set<Address>();
  /** In the order of their turns, with the sheets that each has yet to be told of. */
  private readonly listeners = new Map<Address, { askedAt: number; untold: Set<number> }>();
  /** Chunks that the author no longer has, which members may have all the same. */
  private readonly lost = new Set<number>();
  /** Those who have answered the latest round of asking. The author does so only once they no longer serve the drop. */
  private readonly answered = new Set<Address>();
  private authorIsGone = false;
  private believesLosses = false;
  private readonly ticker: Alarm;
  private readonly asker: Alarm;
  private askMs = ASK_MS;
  private sheet = -1;
  private period: { began: number; fromMembers: number; fromAnyone: number };
  private over = false;

  constructor(
    private readonly context: Omit<Context, 'groupDrops'>,
    private readonly drop: SwarmDrop,
    private readonly job: CheckedJob,
  ) {
    const { clock, random } = context;
    // Bad copies end their source here, and must not add up to the end of a file.
    job.maxBadCopies = Infinity;
    job.finished.catch(() => (this.over = true));
    this.picker = new ChunkPicker(
      job.schedule,
      chunkCount(drop.offer),
      () => asBuffer(random(4)).readUInt32BE() / 2 ** 32,
    );
    this.period = { began: clock.now(), fromMembers: 0, fromAnyone: 0 };
    this.ticker = new Alarm(clock, () => this.tick());
    this.asker = new Alarm(clock, () => this.askAll());
    this.askAll();
    this.tick();
  }

  get streams(): number {
    return [...this.sources.values()].reduce((sum, { job }) => sum + this.context.puller.streamsOf(job), 0);
  }

  /** Whether nobody who is there holds anything that we need. */
  get isStarved(): boolean {
    return this.job.schedule.remaining > 0 && [...this.sources.values()].every(({ claims }) => claims.remaining === 0);
  }

  comingIn(sheet: number): Uint8Array {
    return this.picker.coming.sheet(sheet);
  }

  heard(member: Address, { sheet, held, coming, paused }: Have): void {
    if (!this.isUsable(member)) return;
    if (sheet === this.sheet && !paused) this.answered.add(member);
    if (member === this.drop.author) {
      this.authorIsGone = true;
      this.remove(member);
      return;
    }
    const source = this.sources.get(member) ?? this.add(member);
    this.picker.learn(source.claims, sheet, held, coming);
    this.engage(member, source);
  }

  asked(member: Address): void {
    const known = this.listeners.get(member);
    this.listeners.set(member, { askedAt: this.context.clock.now(), untold: known?.untold ?? new Set() });
    if (!known) this.greet(member);
  }

  /** A member has come, or has restarted. */
  greet(member: Address): void {
    this.ask(member);
    if (this.askMs > 2 * ASK_MS) this.asker.set((this.askMs = ASK_MS));
  }

  stop(): void {
    this.tell();
    this.over = true;
    this.ticker.clear();
    this.asker.clear();
    for (const { release } of this.sources.values()) release?.();
    this.sources.clear();
  }

  private isUsable(member: Address): boolean {
    const { channel, groups } = this.context;
    if (this.over || this.dropped.has(member) || !channel.hasRole(member, 'member')) return false;
    return channel.presenceOf(member) === 'online' && groups.includes(this.drop.group, member);
  }

  private add(member: Address): Source {
    const claims = this.picker.add(member === this.drop.author ? 'author' : 'member');
    const { drop, chunkSize } = this.job;
    const keep: Job['keep'] = (index, chunk) => this.keep(member, claims, index, chunk);
    const source = { claims, job: { drop, chunkSize, schedule: claims, keep } };
    this.sources.set(member, source);
    return source;
  }

  private engage(member: Address, source: Source): void {
    if (source.release || source.claims.remaining === 0) return;
    source.release = this.context.puller.pull(source.job, peerSource(this.context, member));
  }

  private remove(member: Address): void {
    const source = this.sources.get(member);
    if (!source) return;
    this.sources.delete(member);
    source.release?.();
    this.picker.remove(source.claims);
  }

  private async keep(
    member: Address,
    claims: PeerClaims,
    index: number,
    chunk: Extract<Reply, { kind: 'chunk' }>,
  ): Promise<boolean> {
    const faulty = chunk.faults.length > 0;
    if (faulty && claims.isAuthor && (!this.believesLosses || this.picker.covered.has(index))) {
      claims.held.delete(index);
      this.lost.add(index);
      return true;
    }
    // Only the author's word can fail a file.
    if ((faulty && !claims.isAuthor) || !(await this.job.keep(index, chunk))) {
      if (!this.over) this.context.log.info('group source dropped');
      this.dropped.add(member);
      this.remove(member);
      return false;
    }
    this.drop.partial?.holding.review(index);
    this.period.fromAnyone += this.job.chunkSize;
    if (!claims.isAuthor) this.period.fromMembers += this.job.chunkSize;
    if (this.askMs > 2 * ASK_MS) this.asker.set(ASK_MS);
    this.askMs = ASK_MS;
    return true;
  }

  private tick(): void {
    const { author } = this.drop;
    const now = this.context.clock.now();
    for (const member of this.sources.keys()) if (!this.isUsable(member)) this.remove(member);
    if (!this.sources.has(author) && !this.authorIsGone && this.isUsable(author)) this.add(author);
    if (now - this.period.began >= PERIOD_MS) this.endPeriod(now);
    this.picker.recount();
    for (const [member, source] of this.sources) this.engage(member, source);
    this.tell();
    this.ticker.set(TICK_MS);
  }

  private endPeriod(now: number): void {
    this.picker.sparing = this.period.fromMembers >= MIN_MEMBER_BYTES;
    if (this.period.fromAnyone === 0 && this.lost.size > 0) {
      this.believesLosses = true;
      for (const index of this.lost) this.sources.get(this.drop.author)?.claims.held.add(index);
      this.lost.clear();
    }
    this.period = { began: now, fromMembers: 0, fromAnyone: 0 };
  }

  /** Each round is about the next sheet in which something is needed. */
  private askAll(): void {
    const { needed, sheets } = this.picker;
    if (this.isLost()) this.drop.lost();
    this.answered.clear();
    for (let step = 0; step < sheets; step++) {
      this.sheet = (this.sheet + 1) % sheets;
      if (needed.sheet(this.sheet).some((byte) => byte !== 0)) break;
    }
    for (const member of this.context.groups.others(this.drop.group)) this.ask(member);
    this.asker.set(this.askMs);
    this.askMs = Math.min(MAX_ASK_MS, 2 * this.askMs);
  }

  /** Someone who is away, or has not answered, may have the rest. One who is blocked or has been dropped is not asked. */
  private isLost(): boolean {
    const { groups, channel } = this.context;
    const { group } = this.drop;
    if (this.sheet < 0 || !this.isStarved || !groups.includes(group, channel.address)) return false;
    const isRuledOut = (member: Address): boolean =>
      this.answered.has(member) || this.dropped.has(member) || !channel.hasRole(member, 'member');
    return groups.others(group).every(isRuledOut);
  }

  private ask(member: Address): void {
    const { group, offer, partial, author } = this.drop;
    if (!this.isUsable(member)) return;
    const progress = partial && member === author ? { bytes: partial.bytes(), streams: this.streams } : undefined;
    this.context.channel.signal(member, askFrame, { id: offer.id, group, sheet: this.sheet, progress });
  }

  private tell(): void {
    const { channel, clock, groups } = this.context;
    const { offer, partial, group } = this.drop;
    const { changed } = this.picker;
    let left = MAX_TELLS;
    for (const [member, listener] of [...this.listeners]) {
      if (clock.now() - listener.askedAt > LISTEN_MS || !groups.includes(group, member)) {
        this.listeners.delete(member);
        continue;
      }
      for (const sheet of changed) listener.untold.add(sheet);
      const [sheet] = listener.untold;
      if (!partial || sheet === undefined || left-- <= 0) continue;
      listener.untold.delete(sheet);
      this.listeners.delete(member);
      this.listeners.set(member, listener);
      const held = partial.holding.bits.sheet(sheet);
      channel.signal(member, haveFrame, { id: offer.id, sheet, held, coming: this.comingIn(sheet) });
    }
    changed.clear();
  }
}
