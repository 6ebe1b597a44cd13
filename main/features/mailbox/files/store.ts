import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { z } from 'zod';
import { hex } from '../../../base/bytes';
import { Alarm } from '../../../base/clock';
import { Emitter } from '../../../base/emitter';
import type { Unsubscribe } from '../../../base/emitter';
import type { Address } from '../../../sam/address';
import { Mirror } from '../../../store/mirror';
import type { Tx } from '../../../store/table';
import type { Drops } from '../../transfers/transfers';
import { Schedule } from '../../../chunks/pull/schedule';
import type { Job } from '../../../chunks/pull/source';
import type { Relay } from '../../../chunks/sources/pull';
import type { ChunkReader } from '../../../chunks/serve/server';
import type { MailboxOptions } from '../context';
import { FILE_QUOTA_BYTES } from '../contract';
import { EXPIRY_MS, SWEEP_MS } from '../server';
import type { MailboxServer } from '../server';
import { SealedChunkFile, slotBytes } from '../../../files/sealed-chunk-file';
import { heldFrame, holdFrame, releaseFrame } from './frames';
import type { holdSchema } from './frames';
import { heldTable } from './tables';
import type { Held } from './tables';

/** A crash costs at most this many chunks. */
const CHECKPOINT_CHUNKS = 64;
/** A tiny drop counts as this much, which bounds their number as well. */
const MIN_CHARGE = 1024 * 1024;
const FILE_NAME_BYTES = 16;

type Refusal = 'full' | 'refused' | 'expired';
const chargeFor = ({ chunks, chunkSize }: Pick<Held, 'chunks' | 'chunkSize'>): number =>
  Math.max(MIN_CHARGE, chunks * slotBytes(chunkSize));
const isWhole = (held: Held): boolean => !held.have.includes(0);

/** A mailbox's store of files. It pulls and serves sealed chunks with the ordinary chunk engine, and can open none. */
export class MailboxFileStore implements Relay {
  readonly countChanged = new Emitter();
  private readonly held = new Mirror(heldTable);
  private readonly pulls = new Map<string, Unsubscribe>();
  private readonly sweeper: Alarm;

  private constructor(
    private readonly options: MailboxOptions,
    private readonly host: MailboxServer,
    private readonly drops: Drops,
    private readonly folder: string,
  ) {
    const { link, clock } = options;
    this.sweeper = new Alarm(clock, () => {
      this.sweeper.set(SWEEP_MS);
      this.discardAll(({ at }) => clock.wall() - at > EXPIRY_MS, 'expired');
    });
    link.handle(holdFrame, { receive: (tx, { peer, body }) => this.hold(tx, peer, body) });
    link.handle(releaseFrame, {
      receive: async (tx, { peer, body: { id } }) => {
        const held = this.held.within(tx, id)?.value;
        if (held?.from === peer || held?.to === peer) await this.held.delete(tx, id);
      },
    });
    host.revoked.on((address) => this.discardAll(({ from, to }) => from === address || to === address, 'refused'));
    this.held.changed.on(({ before, after }) => {
      if (after && !before) this.pull(after);
      if (before && !after) this.clear(before);
      if ([before, after].some((held) => held && isWhole(held))) this.countChanged.emit();
    });
  }

  static async start(
    options: MailboxOptions,
    host: MailboxServer,
    drops: Drops,
    profile: string,
  ): Promise<MailboxFileStore> {
    const depot = new MailboxFileStore(options, host, drops, join(profile, 'mailbox'));
    await options.store.read((reader) => depot.held.load(reader));
    await mkdir(depot.folder, { recursive: true, mode: 0o700 });
    const known = new Set(depot.held.all().map(({ file }) => file));
    for (const name of await readdir(depot.folder))
      if (/^[0-9a-f]{32}$/.test(name) && !known.has(name)) await rm(join(depot.folder, name));
    for (const held of depot.held.all()) if (!isWhole(held)) depot.pull(held);
    drops.relays.add(depot);
    depot.sweeper.set(0);
    return depot;
  }

  /** The drops that it holds whole. */
  get count(): number {
    return this.held.all().filter(isWhole).length;
  }

  stop(): void {
    this.sweeper.clear();
    for (const release of this.pulls.values()) release();
  }

  admits(peer: Address): boolean {
    return this.options.link.hasRole(peer, 'mailbox-user');
  }

  shelf(peer: Address, id: string): ChunkReader | undefined {
    const held = this.held.get(id);
    if (held?.to !== peer || !this.admits(peer)) return undefined;
    return {
      id,
      fetchKey: held.fetchKey,
      read: async (index) =>
        held.have[index]
          ? { kind: 'chunk', faults: [], sealed: await this.fileOf(held).read(index) }
          : { kind: 'refusal' },
    };
  }

  holders(): Address[] {
    return [];
  }

  private async hold(tx: Tx, from: Address, request: z.output<typeof holdSchema>): Promise<void> {
    const { id, to, chunks } = request;
    const old = this.held.within(tx, id)?.value;
    const used = this.held
      .allWithin(tx)
      .reduce((sum, held) => sum + (held.from === from && held.to === to ? chargeFor(held) : 0), 0);
    if (!this.host.carries(tx, from, to) || chunks === 0 || (old && old.from !== from))
      return this.tell(tx, from, id, 'refused');
    if (old) return isWhole(old) ? this.tell(tx, from, id, 'held') : undefined;
    if (used + chargeFor(request) > FILE_QUOTA_BYTES) return this.tell(tx, from, id, 'full');
    const { random, clock } = this.options;
    await this.held.save(tx, {
      ...request,
      from,
      file: hex(random(FILE_NAME_BYTES)),
      have: new Uint8Array(chunks),
      at: clock.wall(),
    });
  }

  private pull(held: Held): void {
    const { id, from, to, fetchKey, chunks, chunkSize } = held;
    const file = this.fileOf(held);
    const have = Uint8Array.from(held.have);
    const schedule = new Schedule(0, chunks, (index) => !have[index]);
    let saving = Promise.resolve();
    const checkpoint = async (): Promise<void> => {
      const synced = Uint8Array.from(have);
      await file.sync();
      await this.options.store.write(async (tx) => {
        const saved = this.held.within(tx, id)?.value;
        if (!saved || isWhole(saved)) return;
        await this.held.patch(tx, id, { have: synced });
        for (const end of synced.includes(0) ? [] : [to, from]) await this.tell(tx, end, id, 'held');
      });
    };
    const giveUp = (why: Refusal): false => {
      this.discardAll((other) => other.id === id, why);
      return false;
    };
    const keep: Job['keep'] = async (index, { faults, sealed }) => {
      // A drop whose files have changed is left to its two ends, who can tell each other which.
      if (faults.length > 0 || !file.fits(sealed)) return giveUp('refused');
      if (!schedule.needs(index)) return true;
      schedule.settle(index);
      try {
        await file.write(index, sealed);
        // A write that crossed the drop's release has made its file again.
        if (this.held.get(id)?.file !== held.file) {
          await rm(join(this.folder, held.file), { force: true });
          return true;
        }
        have[index] = 1;
        if (index % CHECKPOINT_CHUNKS === CHECKPOINT_CHUNKS - 1 || !have.includes(0))
          await (saving = saving.then(checkpoint));
        if (!have.includes(0)) this.stopPulling(id);
        return true;
      } catch (error) {
        this.options.log.error('chunk not kept', error);
        return giveUp('full');
      }
    };
    this.pulls.set(id, this.drops.pull({ drop: { id, fetchKey }, chunkSize, schedule, keep }, from));
  }

  private stopPulling(id: string): void {
    this.pulls.get(id)?.();
    this.pulls.delete(id);
  }

  private clear({ id, file }: Held): void {
    this.stopPulling(id);
    rm(join(this.folder, file), { force: true }).catch((error: unknown) =>
      this.options.log.error('held file not deleted', error),
    );
  }

  private discardAll(which: (held: Held) => boolean, why: Refusal): void {
    const { store, log } = this.options;
    store
      .write(async (tx) => {
        for (const { id, from } of this.held.allWithin(tx).filter(which)) {
          await this.held.delete(tx, id);
          await this.tell(tx, from, id, why);
        }
      })
      .catch((error: unknown) => log.error('held drops not discarded', error));
  }

  private async tell(tx: Tx, to: Address, id: string, result: 'held' | Refusal): Promise<void> {
    const { link } = this.options;
    if (link.hasRoom(tx, to)) await link.send(tx, to, heldFrame, { id, result });
  }

  private fileOf({ file, chunkSize }: Held): SealedChunkFile {
    return new SealedChunkFile(join(this.folder, file), chunkSize);
  }
}
