import type { Clock, Log } from '../../../base';
import { phrase } from '../../../base';
import type { AccessRule, ChunkExchange, ChunkJob, ChunkReader, Pull, SwarmPeers, SwarmPull } from '../../../chunks';
import { sheetOf } from '../../../chunks';
import { chunkCount } from '../../../files';
import type { PartialFiles } from '../../../files';
import type { Channel } from '../../../link';
import type { Address } from '../../../sam';
import { chatOf, hasEnded } from '../../transfers';
import type { StoredOffer, TransferRecord, Transfers } from '../../transfers';
import type { Audience } from './audience';
import { type Ask, askFrame, haveFrame } from './frames';

const NONE = new Uint8Array();
/** The author shows the member who is furthest, until that one has been silent this long. */
const LEADER_MS = 10_000;

export interface SharingDeps {
  link: Channel;
  chunks: ChunkExchange;
  transfers: Pick<Transfers, 'records' | 'copies' | 'reportSent'>;
  audience: Audience;
  clock: Clock;
  log: Log;
}

/** Any member may fetch a group's drop, from any other who holds some of it. Signals tell who holds what. */
export class DropSharing implements AccessRule {
  private readonly swarms = new Map<string, SwarmPull>();
  private readonly leaders = new Map<string, { bytes: number; at: number }>();
  private stopped = false;

  constructor(private readonly deps: SharingDeps) {
    const { link, chunks, transfers, log } = deps;
    chunks.allow(this);
    link.handleSignal(askFrame, (member, ask) => {
      this.answer(member, ask).catch((error: unknown) => log.error('member not answered', error));
    });
    link.handleSignal(haveFrame, (member, have) => this.swarms.get(have.id)?.heard(member, have));
    link.presenceChanged.on((member) => {
      for (const swarm of this.swarms.values()) swarm.greet(member);
    });
    transfers.records.changed.on(({ record, before }) => {
      if (record.phase !== before?.phase || record.hold !== before.hold) this.leaders.delete(record.id);
    });
    transfers.records.removed.on((id) => this.leaders.delete(id));
  }

  stop(): void {
    this.stopped = true;
  }

  admits(peer: Address): boolean {
    return this.deps.link.hasRole(peer, 'member');
  }

  readerFor(member: Address, id: string): ChunkReader | undefined {
    const record = this.sharedWith(member, id);
    return record && this.deps.transfers.copies.readerOf(record);
  }

  /** The record of a drop in a group that this member is in. */
  sharedWith(member: Address, id: string): TransferRecord | undefined {
    const record = this.deps.transfers.records.get(id);
    return record?.group !== undefined && this.deps.audience.sharesWith(record.group, member) ? record : undefined;
  }

  pull(record: TransferRecord, offer: StoredOffer, job: ChunkJob, partial?: PartialFiles): Pull {
    const { link, chunks, transfers, audience } = this.deps;
    const { id, peer: author } = record;
    const group = chatOf(record);
    const peers: SwarmPeers = {
      all: () => audience.others(group),
      standing: (member) =>
        !audience.sharesWith(group, member) ? 'barred' : link.presenceOf(member) === 'online' ? 'online' : 'away',
      ask(member, sheet, load) {
        const progress = partial && member === author ? { bytes: partial.bytes, ...load } : undefined;
        link.signal(member, askFrame, { id, group, sheet, progress });
      },
      tell: (member, news) => link.signal(member, haveFrame, { id, ...news }),
    };
    const reader = partial && transfers.copies.sharePartial(offer, partial);
    const swarm = chunks.swarm(job, { origin: author, chunks: chunkCount(offer), peers, reader });
    this.swarms.set(id, swarm);
    swarm.exhausted.on(() => audience.includes(group) && this.fail(id));
    swarm.stopped.on(() => this.swarms.get(id) === swarm && this.swarms.delete(id));
    return swarm;
  }

  /** Whether a download waits because no member who is online holds what it needs. */
  isStarved(id: string): boolean {
    return this.swarms.get(id)?.isStarved ?? false;
  }

  private fail(id: string): void {
    const { transfers, log } = this.deps;
    transfers.records
      .edit(id, async (draft) => {
        if (await draft.take('fail', { problem: phrase('transfers.noMemberLeft') }))
          await draft.tell({ id, action: 'cancel', lost: true });
      })
      .catch((error: unknown) => log.error('group transfer not changed', error));
  }

  private async answer(member: Address, { id, group, sheet, progress }: Ask): Promise<void> {
    const { link, transfers, audience } = this.deps;
    const record = this.sharedWith(member, id);
    // Of a drop that we have forgotten, or never knew, we tell a fellow member that we hold nothing.
    if (this.stopped || (!record && (group === undefined || !audience.includes(group, member)))) return;
    if (record?.direction === 'out' && record.offer && record.phase !== 'cancelled')
      return progress && this.showProgress(record, progress);
    const bitfield = record && (await transfers.copies.heldOf(record));
    // Between a start and its first pull, an unfinished download cannot yet say what it holds.
    const paused = (record?.phase === 'accepted' && !bitfield) || undefined;
    const swarm = this.swarms.get(id);
    const [held, coming] = [bitfield ? sheetOf(bitfield, sheet) : NONE, swarm?.comingIn(sheet) ?? NONE];
    link.signal(member, haveFrame, { id, sheet, held, coming, paused });
    swarm?.asked(member);
  }

  private async showProgress(record: TransferRecord, progress: NonNullable<Ask['progress']>): Promise<void> {
    const { transfers, clock } = this.deps;
    const { id } = record;
    if (hasEnded(record)) return;
    if (record.phase === 'offered') await transfers.records.edit(id, (draft) => draft.take('accept'));
    const leader = this.leaders.get(id);
    if (leader && leader.bytes > progress.bytes && clock.now() - leader.at < LEADER_MS) return;
    this.leaders.set(id, { bytes: progress.bytes, at: clock.now() });
    transfers.reportSent(id, { ...progress, map: '' });
  }
}
