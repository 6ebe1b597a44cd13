import type { Unsubscribe } from '../../../base/emitter';
import type { Address } from '../../../sam/address';
import type { Tx } from '../../../store/table';
import type { Context } from '../../transfers/context';
import type { Offer } from '../../transfers/frames';
import { type TransferDraft, hasEnded } from '../../transfers/records';
import type { CheckedJob } from '../../../chunks/jobs';
import type { Receiver } from '../../transfers/receive/receiver';
import type { Pull } from '../../../chunks/sources/pull';
import type { ChunkReader } from '../../../chunks/serve/server';
import type { TransferRecord } from '../../transfers/tables';
import { endingOf, noteAnswer, noteWhole, settle } from './answers';
import { answerFrame, type Ask, askFrame, dropIdFor, haveFrame, type Post, wholeFrame } from './frames';
import { Holding, type Unfinished } from '../../transfers/group/holding';
import { Shelves } from '../../transfers/copies';
import { Swarm } from '../../../chunks/sources/swarm';

const NONE = new Uint8Array();
const OUT = 'You are no longer in the group.';
const LOST = 'Neither the sender nor any other member can supply the rest any longer.';
/** The author shows the member who is furthest, until that one has been silent this long. */
const LEADER_MS = 10_000;

/** Drops in groups: who may fetch them, what members say of them, and the pulls that are under way. */
export class GroupDrops {
  private readonly shelves: Shelves;
  private readonly swarms = new Map<string, Swarm>();
  private readonly leaders = new Map<string, { bytes: number; at: number }>();
  private subscriptions: Unsubscribe[] = [];
  private stopped = false;

  constructor(private readonly context: Omit<Context, 'groupDrops'>) {
    this.shelves = new Shelves(context.records, context.clock);
  }

  /** Call it once the ledger is loaded. */
  start(receiver: Receiver): void {
    const { channel, contacts, groups, records, log } = this.context;
    groups.handleDrops({
      offered: (...event) => this.offered(receiver, ...event),
      cancelled: (...event) => this.cancelled(...event),
    });
    channel.handleSignal(askFrame, (member, ask) => {
      this.answer(member, ask).catch((error: unknown) => log.error('member not answered', error));
    });
    channel.handleSignal(haveFrame, (member, have) => this.swarms.get(have.id)?.heard(member, have));
    channel.handle(wholeFrame, { receive: (tx, { peer, body }) => this.fromMember(tx, peer, body.id, noteWhole) });
    channel.handle(answerFrame, {
      receive: (tx, { peer, body }) =>
        this.fromMember(tx, peer, body.id, (draft, members) => noteAnswer(draft, peer, body, members)),
    });

    const follow = (record: TransferRecord): void => this.followGroup(record);
    this.subscriptions = [
      groups.changed.on((group) => {
        for (const record of records.all()) if (record.group === group) follow(record);
      }),
      contacts.dropped.on(() => {
        for (const record of records.all()) follow(record);
      }),
      records.changed.on(({ record, before }) => {
        if (record.phase === before?.phase && record.hold === before.hold && record.cleared === before.cleared) return;
        this.forget(record.id);
        if (!hasEnded(record)) follow(record);
      }),
      records.removed.on((id) => this.forget(id)),
      channel.presenceChanged.on((member) => {
        for (const swarm of this.swarms.values()) swarm.greet(member);
      }),
    ];
    for (const record of records.all()) follow(record);
  }

  stop(): void {
    this.stopped = true;
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.shelves.stop();
  }

  shelf(member: Address, id: string): ChunkReader | undefined {
    const record = this.sharedWith(member, id);
    return record && this.shelves.get(record)?.shelf;
  }

  /** Pulls a group's drop from its members. Gives `undefined` for a drop from a contact. */
  pull(record: TransferRecord, offer: Offer, job: CheckedJob, unfinished?: Unfinished): Pull | undefined {
    const { id, group, peer: author } = record;
    const { records } = this.context;
    if (group === undefined) return undefined;
    const partial = unfinished && {
      holding: Holding.unfinished(records, offer, unfinished),
      bytes: (): number => unfinished.partial.bytes,
    };
    if (partial && records.get(id)?.phase === 'accepted') this.shelves.lend(offer, partial.holding);
    const lost = (): void => this.end(id, { phase: 'failed', problem: LOST });
    const swarm = new Swarm(this.context, { group, author, offer, partial, lost }, job);
    this.swarms.set(id, swarm);
    return {
      streams: () => swarm.streams,
      release: () => {
        swarm.stop();
        if (this.swarms.get(id) === swarm) this.swarms.delete(id);
      },
    };
  }

  whyWaiting(id: string): string | null {
    return this.swarms.get(id)?.isStarved
      ? 'No member who is online can supply the rest. It will go on when one can.'
      : null;
  }

  /** Ends what the state of a transfer's group calls for. */
  private followGroup(record: TransferRecord): void {
    const { groups, channel } = this.context;
    const { id, group, direction, phase, problem, erasing } = record;
    if (group === undefined || erasing) return;
    const standing = groups.standing(group);
    if (standing === 'deleted') {
      this.edit(id, (draft) => draft.set({ erasing: 'deleted' }));
    } else if (standing === 'out') {
      if (phase === 'offered' || phase === 'accepted')
        this.end(id, { phase: 'cancelled', problem: OUT, canRetry: false });
    } else if (problem === OUT && groups.includes(group, channel.address)) {
      // We are back, and the author counts on our answer again.
      this.edit(id, async (draft) => {
        if (draft.record.problem !== OUT) return;
        await draft.set({ problem: 'It ended while you were out of the group.' });
        if (direction === 'in') await draft.tell({ id, action: 'cancel' });
      });
    } else if (!hasEnded(record) && endingOf(record, this.awaited(group))) {
      // The last member who had yet to answer has left, or been blocked.
      this.edit(id, (draft) => settle(draft, this.awaited(group)));
    }
  }

  private end(id: string, ending: Parameters<TransferDraft['end']>[0]): void {
    this.edit(id, async (draft) => {
      if (!hasEnded(draft.record)) await draft.end(ending);
    });
  }

  private edit(id: string, change: (draft: TransferDraft) => Promise<void>): void {
    const { records, log } = this.context;
    records.edit(id, change).catch((error: unknown) => log.error('group transfer not changed', error));
  }

  private forget(id: string): void {
    this.shelves.clear(id);
    this.leaders.delete(id);
  }

  private sharedWith(member: Address, id: string): TransferRecord | undefined {
    const { records, groups, channel } = this.context;
    const record = records.get(id);
    if (this.stopped || record?.group === undefined || !channel.hasRole(member, 'member')) return undefined;
    return groups.includes(record.group, member) ? record : undefined;
  }

  private async offered(
    receiver: Receiver,
    tx: Tx,
    group: string,
    author: Address,
    message: string,
    post: Post,
  ): Promise<boolean> {
    const { records, channel } = this.context;
    const { id } = post.offer;
    if (author === channel.address || id !== dropIdFor(group, author, post.salt)) return false;
    if (await records.open(tx, id)) return false;
    await receiver.offered(tx, { peer: author, id: message, body: { ...post.offer, at: post.at } }, group);
    return true;
  }

  private async cancelled(tx: Tx, group: string, author: Address, id: string): Promise<void> {
    const draft = await this.context.records.open(tx, id);
    if (draft?.record.group !== group || draft.record.peer !== author || draft.record.direction !== 'in') return;
    if (!hasEnded(draft.record)) await draft.end({ phase: 'cancelled', problem: 'The sender cancelled it.' });
    else if (draft.record.canRetry) await draft.set({ canRetry: false });
  }

  private async answer(member: Address, { id, group, sheet, progress }: Ask): Promise<void> {
    const { groups, channel } = this.context;
    const record = this.sharedWith(member, id);
    // Of a drop that we have forgotten, or never knew, we tell a fellow member that we hold nothing.
    if (!record && (this.stopped || group === undefined || !groups.includes(group, member))) return;
    if (record?.direction === 'out' && record.offer && record.phase !== 'cancelled')
      return progress && this.showProgress(record, progress);
    const holding = record && (await this.shelves.get(record)?.holding);
    // Between a start and its first pull, an unfinished download cannot yet say what it holds.
    const paused = (record?.phase === 'accepted' && !holding) || undefined;
    const swarm = this.swarms.get(id);
    const [held, coming] = [holding?.bits.sheet(sheet) ?? NONE, swarm?.comingIn(sheet) ?? NONE];
    channel.signal(member, haveFrame, { id, sheet, held, coming, paused });
    swarm?.asked(member);
  }

  private async showProgress(record: TransferRecord, progress: { bytes: number; streams: number }): Promise<void> {
    const { records, sentProgress, clock } = this.context;
    const { id } = record;
    if (hasEnded(record)) return;
    if (record.phase === 'offered') {
      await records.edit(id, async (draft) => {
        if (draft.record.phase === 'offered') await draft.set({ phase: 'accepted' });
      });
    }
    const leader = this.leaders.get(id);
    if (leader && leader.bytes > progress.bytes && clock.now() - leader.at < LEADER_MS) return;
    this.leaders.set(id, { bytes: progress.bytes, at: clock.now() });
    sentProgress.report(id, { ...progress, map: '' });
  }

  private async fromMember(
    tx: Tx,
    member: Address,
    id: string,
    note: (draft: TransferDraft, members: Address[]) => Promise<void>,
  ): Promise<void> {
    const { records } = this.context;
    const group = this.sharedWith(member, id)?.group;
    const draft = group && (await records.open(tx, id));
    if (draft) await note(draft, this.awaited(group));
  }

  /** The members who could take a drop of ours. One who is blocked cannot. */
  private awaited(group: string): Address[] {
    const { groups, channel } = this.context;
    return groups.others(group).filter((member) => channel.hasRole(member, 'member'));
  }
}
