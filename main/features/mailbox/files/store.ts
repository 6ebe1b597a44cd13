import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { z } from 'zod';
import { Alarm, Emitter, hex } from '../../../base';
import type { Clock, Log, Random } from '../../../base';
import type { AccessRule, ChunkExchange, ChunkReader, Pull } from '../../../chunks';
import { sealedChunkReader, SealedCopyJob } from '../../../chunks';
import { SealedChunkFile, slotBytes } from '../../../files';
import type { Link } from '../../../link';
import type { Address } from '../../../sam';
import { Mirror } from '../../../store';
import type { Store, Tx } from '../../../store';
import { EXPIRY_MS, FILE_QUOTA_BYTES, SWEEP_MS } from '../limits';
import type { MailboxServer } from '../server';
import { heldFrame, holdFrame, type holdSchema, releaseFrame } from './frames';
import { type Held, heldTable } from './tables';

/** A tiny drop counts as this much, which bounds their number as well. */
const MIN_CHARGE = 1024 * 1024;
const FILE_NAME_BYTES = 16;

type Refusal = 'full' | 'refused' | 'expired';

const chargeFor = ({ chunks, chunkSize }: Pick<Held, 'chunks' | 'chunkSize'>): number =>
  Math.max(MIN_CHARGE, chunks * slotBytes(chunkSize));
const isWhole = (held: Held): boolean => !held.have.includes(0);

export interface FileStoreDeps {
  store: Store;
  link: Link;
  chunks: ChunkExchange;
  clock: Clock;
  random: Random;
  log: Log;
}

/** A mailbox's files. It fetches each drop from its sender and lets its recipient fetch it, and can open none. */
export class MailboxFileStore implements AccessRule {
  readonly countChanged = new Emitter();
  private readonly held = new Mirror(heldTable);
  private readonly pulls = new Map<string, { job: SealedCopyJob; pull: Pull }>();
  private readonly sweeper: Alarm;

  private constructor(
    private readonly deps: FileStoreDeps,
    private readonly server: Pick<MailboxServer, 'carries' | 'revoked'>,
    private readonly folder: string,
  ) {
    const { link, chunks, clock, log } = deps;
    this.sweeper = new Alarm(clock, () => {
      this.sweeper.set(SWEEP_MS);
      this.discardAll(({ at }) => clock.wall() - at > EXPIRY_MS, 'expired');
    });
    chunks.allow(this);
    link.handle(holdFrame, { receive: (tx, { peer, body }) => this.hold(tx, peer, body) });
    link.handle(releaseFrame, {
      receive: async (tx, { peer, body: { id } }) => {
        const held = this.held.within(tx, id)?.value;
        if (held?.from === peer || held?.to === peer) await this.discard(tx, id);
      },
    });
    server.revoked.on((address) => this.discardAll(({ from, to }) => from === address || to === address, 'refused'));
    this.held.changed.on(({ before, after }) => {
      if (after && !before) this.pull(after);
      if (before && !after)
        this.deleteFile(before).catch((error: unknown) => log.error('held file not deleted', error));
      if ([before, after].some((held) => held && isWhole(held))) this.countChanged.emit();
    });
  }

  static async start(deps: FileStoreDeps, server: MailboxServer, folder: string): Promise<MailboxFileStore> {
    const files = new MailboxFileStore(deps, server, folder);
    await deps.store.read((reader) => files.held.load(reader));
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const known = new Set(files.held.all().map(({ file }) => file));
    for (const name of await readdir(folder))
      if (/^[0-9a-f]{32}$/.test(name) && !known.has(name)) await rm(join(folder, name));
    for (const held of files.held.all()) if (!isWhole(held)) files.pull(held);
    files.sweeper.set(0);
    return files;
  }

  /** The drops that it holds whole. */
  get count(): number {
    return this.held.all().filter(isWhole).length;
  }

  stop(): void {
    this.sweeper.clear();
    for (const { pull } of this.pulls.values()) pull.stop();
    this.pulls.clear();
  }

  admits(peer: Address): boolean {
    return this.deps.link.hasRole(peer, 'mailbox-user');
  }

  readerFor(peer: Address, id: string): ChunkReader | undefined {
    const held = this.held.get(id);
    return held?.to === peer && this.admits(peer) ? sealedChunkReader(held, this.fileOf(held), held.have) : undefined;
  }

  private async hold(tx: Tx, from: Address, request: z.output<typeof holdSchema>): Promise<void> {
    const { id, to, chunks } = request;
    const old = this.held.within(tx, id)?.value;
    const used = this.held
      .allWithin(tx)
      .reduce((sum, held) => sum + (held.from === from && held.to === to ? chargeFor(held) : 0), 0);
    if (!this.server.carries(tx, from, to) || chunks === 0 || (old && old.from !== from))
      return this.tell(tx, from, id, 'refused');
    if (old) return isWhole(old) ? this.tell(tx, from, id, 'held') : undefined;
    if (used + chargeFor(request) > FILE_QUOTA_BYTES) return this.tell(tx, from, id, 'full');
    const { random, clock } = this.deps;
    const file = hex(random(FILE_NAME_BYTES));
    await this.held.save(tx, { ...request, from, file, have: new Uint8Array(chunks), at: clock.wall() });
  }

  private pull(held: Held): void {
    const { chunks, log } = this.deps;
    const job = new SealedCopyJob(held, this.fileOf(held), (have) => this.checkpoint(held, have));
    const running = { job, pull: chunks.pull(job, held.from) };
    this.pulls.set(held.id, running);
    const end = (why: Refusal | undefined): void => {
      running.pull.stop();
      if (why && this.pulls.get(held.id) === running) this.discardAll(({ file }) => file === held.file, why);
    };
    job.finished.then(
      // A drop whose files have changed is left to its two ends, who can tell each other which.
      () => end(job.spoilt ? 'refused' : undefined),
      (error: unknown) => {
        log.error('chunk not kept', error);
        end('full');
      },
    );
  }

  private checkpoint({ id, from, to, file }: Held, have: Uint8Array): Promise<void> {
    return this.deps.store.write(async (tx) => {
      const saved = this.held.within(tx, id)?.value;
      if (saved?.file !== file || isWhole(saved)) return;
      await this.held.patch(tx, id, { have });
      for (const end of have.includes(0) ? [] : [to, from]) await this.tell(tx, end, id, 'held');
    });
  }

  private async deleteFile({ id, file }: Held): Promise<void> {
    const running = this.pulls.get(id);
    this.pulls.delete(id);
    running?.pull.stop();
    // A write that is under way would make the file again.
    await running?.job.drain();
    await rm(join(this.folder, file), { force: true });
  }

  /** It is how a mailbox makes room, so it has to work on a full disk. */
  private discard(tx: Tx, id: string): Promise<void> {
    tx.scrub();
    return this.held.delete(tx, id);
  }

  private discardAll(which: (held: Held) => boolean, why: Refusal): void {
    const { store, log } = this.deps;
    store
      .write(async (tx) => {
        for (const { id, from } of this.held.allWithin(tx).filter(which)) {
          await this.discard(tx, id);
          await this.tell(tx, from, id, why);
        }
      })
      .catch((error: unknown) => log.error('held drops not discarded', error));
  }

  private async tell(tx: Tx, to: Address, id: string, result: 'held' | Refusal): Promise<void> {
    const { link } = this.deps;
    if (link.hasRoom(tx, to)) await link.send(tx, to, heldFrame, { id, result });
  }

  private fileOf({ file, chunkSize }: Held): SealedChunkFile {
    return new SealedChunkFile(join(this.folder, file), chunkSize);
  }
}
