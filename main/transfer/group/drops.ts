import type { Unsubscribe } from '../../base/emitter';
import type { Address } from '../../sam/address';
import type { Tx } from '../../store/table';
import type { Context } from '../context';
import type { Offer } from '../format/frames';
import { hasEnded } from '../ledger';
import type { CheckedJob } from '../receive/jobs';
import type { Receiver } from '../receive/receiver';
import type { Pull } from '../relay';
import type { Shelf } from '../stream/server';
import type { TransferRecord } from '../tables';
import { type Ask, askFrame, dropIdFor, haveFrame, type Post, wholeFrame } from './frames';
import { Holding, type Unfinished } from './holding';
import { Shelves } from './shelves';
import { Swarm } from './swarm';

const NONE = new Uint8Array();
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
    this.shelves = new Shelves(context.ledger, context.clock);
  }

  /** Call it once the ledger is loaded. `erase` cancels a transfer and forgets it. */
  start(receiver: Receiver, erase: (id: string) => void): void {
    const { channel, groups, ledger, log } = this.context;
    groups.handleOffers((tx, group, author, post) => this.offered(receiver, tx, group, author, post));
    channel.handleSignal(askFrame, (member, ask) => {
      this.answer(member, ask).catch((error: unknown) => log.error('member not answered', error));
    });
    channel.handleSignal(haveFrame, (member, have) => this.swarms.get(have.id)?.heard(member, have));
    channel.handle(wholeFrame, { receive: (tx, { peer, body }) => this.delivered(tx, peer, body.id) });

    const follow = ({ id, group, phase }: TransferRecord): void => {
      const standing = group === undefined ? 'in' : groups.standing(group);
      if (standing === 'deleted') erase(id);
      if (standing !== 'out' || (phase !== 'offered' && phase !== 'accepted')) return;
      ledger
        .edit(id, async (draft) => {
          if (hasEnded(draft.record)) return;
          await draft.end({ phase: 'cancelled', problem: 'You are no longer in the group.', canRetry: false });
        })
        .catch((error: unknown) => log.error('group transfer not ended', error));
    };
    this.subscriptions = [
      groups.changed.on((group) => {
        for (const record of ledger.all()) if (record.group === group) follow(record);
      }),
      ledger.changed.on(({ record, before }) => {
        if (record.phase === before?.phase && record.hold === before.hold) return;
        this.forget(record.id);
        if (!hasEnded(record)) follow(record);
      }),
      ledger.removed.on((id) => this.forget(id)),
      channel.presenceChanged.on((member) => {
        for (const swarm of this.swarms.values()) swarm.greet(member);
      }),
    ];
    for (const record of ledger.all()) follow(record);
  }

  stop(): void {
    this.stopped = true;
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.shelves.stop();
  }

  shelf(member: Address, id: string): Shelf | undefined {
    const record = this.sharedWith(member, id);
    return record && this.shelves.get(record)?.shelf;
  }

  /** Pulls a group's drop from its members. Gives `undefined` for a drop from a contact. */
  pull(record: TransferRecord, offer: Offer, job: CheckedJob, unfinished?: Unfinished): Pull | undefined {
    const { id, group, peer: author } = record;
    const { ledger } = this.context;
    if (group === undefined) return undefined;
    const partial = unfinished && {
      holding: Holding.unfinished(ledger, offer, unfinished),
      bytes: (): number => unfinished.assembly.bytes,
    };
    if (partial && ledger.get(id)?.phase === 'accepted') this.shelves.lend(offer, partial.holding);
    const swarm = new Swarm(this.context, { group, author, offer, partial }, job);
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

  private forget(id: string): void {
    this.shelves.clear(id);
    this.leaders.delete(id);
  }

  private sharedWith(member: Address, id: string): TransferRecord | undefined {
    const { ledger, groups, channel } = this.context;
    const record = ledger.get(id);
    if (this.stopped || record?.group === undefined || !channel.hasRole(member, 'member')) return undefined;
    return groups.includes(record.group, member) ? record : undefined;
  }

  private async offered(receiver: Receiver, tx: Tx, group: string, author: Address, post: Post): Promise<boolean> {
    const { ledger, channel } = this.context;
    const { id } = post.offer;
    if (author === channel.address || id !== dropIdFor(group, author, post.salt)) return false;
    if (await ledger.open(tx, id)) return false;
    await receiver.offered(tx, { peer: author, id, body: post.offer }, group);
    return true;
  }

  private async answer(member: Address, { id, sheet, progress }: Ask): Promise<void> {
    const record = this.sharedWith(member, id);
    if (!record) return;
    if (record.direction === 'out') return progress && this.showProgress(record, progress);
    const holding = await this.shelves.get(record)?.holding;
    const swarm = this.swarms.get(id);
    const [held, coming] = [holding?.bits.sheet(sheet) ?? NONE, swarm?.comingIn(sheet) ?? NONE];
    this.context.channel.signal(member, haveFrame, { id, sheet, held, coming });
    swarm?.asked(member);
  }

  private async showProgress(record: TransferRecord, progress: { bytes: number; streams: number }): Promise<void> {
    const { ledger, board, clock } = this.context;
    const { id } = record;
    if (hasEnded(record)) return;
    if (record.phase === 'offered') {
      await ledger.edit(id, async (draft) => {
        if (draft.record.phase === 'offered') await draft.set({ phase: 'accepted' });
      });
    }
    const leader = this.leaders.get(id);
    if (leader && leader.bytes > progress.bytes && clock.now() - leader.at < LEADER_MS) return;
    this.leaders.set(id, { bytes: progress.bytes, at: clock.now() });
    board.report(id, { ...progress, map: '' });
  }

  private async delivered(tx: Tx, member: Address, id: string): Promise<void> {
    const draft = this.sharedWith(member, id) && (await this.context.ledger.open(tx, id));
    if (draft?.record.direction !== 'out' || !draft.record.offer || hasEnded(draft.record)) return;
    await draft.end({ phase: 'done', bytes: draft.record.size });
  }
}
