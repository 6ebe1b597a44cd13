import { Alarm, asBuffer, Emitter } from '../../base';
import type { Clock, Random } from '../../base';
import type { Address } from '../../sam';
import type { Chunk } from '../frames';
import type { ChunkJob } from '../jobs';
import type { HeldChunkReader } from '../serve/readers';
import { ChunkPicker, type PeerClaims } from './picker';
import { Pull, type PullDeps } from './pull';
import { type SheetNews, sheetOf } from './sheets';

const TICK_MS = 200;
/** Questions get lost, so peers are asked again: this often while chunks arrive, and ever less often while none do. */
const ASK_MS = 3000;
const MAX_ASK_MS = 30_000;
/** A peer who has asked is told of our changes for this long. */
const LISTEN_MS = 2 * MAX_ASK_MS;
/** News of changes in one tick, whatever the number of peers and the size of the drop. */
const MAX_TELLS = 8;
/** The origin is spared only while others gave us this much in the last period, so that none can hold a drop back. */
const PERIOD_MS = 10_000;
const MIN_PEER_BYTES = 1024 * 1024;

/** Those who may each hold any part of a drop, and the way to speak to them. */
export interface SwarmPeers {
  /** The origin is among them for as long as it could serve. */
  all(): Address[];
  /** One who is `barred` is neither asked, told nor waited for. */
  standing(peer: Address): 'online' | 'away' | 'barred';
  /** Asks what they hold of a sheet. The answer comes to `heard`. */
  ask(peer: Address, sheet: number, load: { streams: number; paths: number }): void;
  tell(peer: Address, news: SheetNews): void;
}

export interface SwarmOptions {
  origin: Address;
  /** How many the drop has, with the manifest's pages. */
  chunks: number;
  peers: SwarmPeers;
  /** What we pass on meanwhile. */
  reader?: HeldChunkReader | undefined;
}

/** Pulls from peers that each hold some of the chunks, and tells them in return what we hold. */
export class SwarmPull extends Pull {
  /** The origin no longer serves the drop, and every other peer has said that they lack the rest. */
  readonly exhausted = new Emitter();
  readonly stopped = new Emitter();
  private readonly clock: Clock;
  private readonly picker: ChunkPicker;
  private readonly claims = new Map<Address, PeerClaims>();
  /** In the order of their turns, with the sheets that each has yet to be told of. */
  private readonly listeners = new Map<Address, { askedAt: number; untold: Set<number> }>();
  /** Chunks that the origin no longer has, which others may have all the same. */
  private readonly lost = new Set<number>();
  /** Those who have answered the latest round of asking. The origin does so only once it no longer serves the drop. */
  private readonly answered = new Set<Address>();
  private originIsGone = false;
  private believesLosses = false;
  private readonly ticker: Alarm;
  private readonly asker: Alarm;
  private askMs = ASK_MS;
  private sheet = -1;
  private period: { began: number; fromOthers: number; fromAnyone: number };
  private isOver = false;

  constructor(
    deps: PullDeps & { clock: Clock; random: Random },
    job: ChunkJob,
    private readonly options: SwarmOptions,
  ) {
    super(deps, job, options.origin, true);
    const { clock, random } = deps;
    // Bad copies end their source here, and must not add up to the end of a file.
    job.maxBadCopies = Infinity;
    this.clock = clock;
    this.picker = new ChunkPicker(job.schedule, options.chunks, () => asBuffer(random(4)).readUInt32BE() / 2 ** 32);
    this.period = { began: clock.now(), fromOthers: 0, fromAnyone: 0 };
    this.ticker = new Alarm(clock, () => this.tick());
    this.asker = new Alarm(clock, () => this.askAll());
    this.askAll();
    this.tick();
  }

  /** Whether nobody who is there holds anything that we need. */
  get isStarved(): boolean {
    return this.job.schedule.remaining > 0 && [...this.claims.values()].every(({ remaining }) => remaining === 0);
  }

  comingIn(sheet: number): Uint8Array {
    return sheetOf(this.picker.coming, sheet);
  }

  heard(peer: Address, { sheet, held, coming, paused }: SheetNews): void {
    if (!this.isUsable(peer)) return;
    if (sheet === this.sheet && !paused) this.answered.add(peer);
    if (peer === this.origin) {
      this.originIsGone = true;
      this.remove(peer);
      return;
    }
    const claims = this.claims.get(peer) ?? this.add(peer);
    this.picker.learn(claims, sheet, held, coming);
    if (claims.remaining > 0) this.draw(peer, claims);
  }

  asked(peer: Address): void {
    const known = this.listeners.get(peer);
    this.listeners.set(peer, { askedAt: this.clock.now(), untold: known?.untold ?? new Set() });
    if (!known) this.greet(peer);
  }

  /** A peer has come, or has restarted. */
  greet(peer: Address): void {
    this.ask(peer);
    if (this.askMs > 2 * ASK_MS) this.asker.set((this.askMs = ASK_MS));
  }

  override stop(): void {
    this.tell();
    this.isOver = true;
    this.ticker.clear();
    this.asker.clear();
    this.claims.clear();
    super.stop();
    this.stopped.emit();
  }

  protected override remove(peer: Address): void {
    const claims = this.claims.get(peer);
    this.claims.delete(peer);
    super.remove(peer);
    if (claims) this.picker.remove(claims);
  }

  protected override async keep(peer: Address, index: number, chunk: Chunk): Promise<boolean> {
    const isOrigin = peer === this.origin;
    if (isOrigin && chunk.faults.length > 0 && (!this.believesLosses || this.picker.covered.has(index))) {
      this.claims.get(peer)?.held.delete(index);
      this.lost.add(index);
      return true;
    }
    if (!(await super.keep(peer, index, chunk))) {
      if (isOrigin) this.ban(peer);
      return false;
    }
    this.options.reader?.review(index);
    this.period.fromAnyone += this.job.chunkSize;
    if (!isOrigin) this.period.fromOthers += this.job.chunkSize;
    if (this.askMs > 2 * ASK_MS && !this.isOver) this.asker.set(ASK_MS);
    this.askMs = ASK_MS;
    return true;
  }

  private isUsable(peer: Address): boolean {
    if (this.isOver || this.job.hasFailed || this.banned.has(peer)) return false;
    return this.options.peers.standing(peer) === 'online';
  }

  private add(peer: Address): PeerClaims {
    const claims = this.picker.add(peer === this.origin ? 'origin' : 'peer');
    this.claims.set(peer, claims);
    return claims;
  }

  private tick(): void {
    const { origin } = this;
    const now = this.clock.now();
    for (const peer of this.claims.keys()) if (!this.isUsable(peer)) this.remove(peer);
    if (!this.claims.has(origin) && !this.originIsGone && this.isUsable(origin)) this.add(origin);
    if (now - this.period.began >= PERIOD_MS) this.endPeriod(now);
    this.picker.recount();
    for (const [peer, claims] of this.claims) if (claims.remaining > 0) this.draw(peer, claims);
    this.tell();
    this.ticker.set(TICK_MS);
  }

  private endPeriod(now: number): void {
    this.picker.sparing = this.period.fromOthers >= MIN_PEER_BYTES;
    if (this.period.fromAnyone === 0 && this.lost.size > 0) {
      this.believesLosses = true;
      for (const index of this.lost) this.claims.get(this.origin)?.held.add(index);
      this.lost.clear();
    }
    this.period = { began: now, fromOthers: 0, fromAnyone: 0 };
  }

  /** Each round is about the next sheet in which something is needed. */
  private askAll(): void {
    const { needed, sheets } = this.picker;
    if (this.isExhausted()) this.exhausted.emit();
    this.answered.clear();
    for (let step = 0; step < sheets; step++) {
      this.sheet = (this.sheet + 1) % sheets;
      if (sheetOf(needed, this.sheet).some((byte) => byte !== 0)) break;
    }
    for (const peer of this.options.peers.all()) this.ask(peer);
    this.asker.set(this.askMs);
    this.askMs = Math.min(MAX_ASK_MS, 2 * this.askMs);
  }

  /** Someone who is away, or has not answered, may have the rest. */
  private isExhausted(): boolean {
    const { peers } = this.options;
    const isRuledOut = (peer: Address): boolean =>
      this.answered.has(peer) || this.banned.has(peer) || peers.standing(peer) === 'barred';
    return this.sheet >= 0 && this.isStarved && peers.all().every(isRuledOut);
  }

  private ask(peer: Address): void {
    if (this.isUsable(peer))
      this.options.peers.ask(peer, this.sheet, { streams: this.streams, paths: this.paths.length });
  }

  private tell(): void {
    const { peers, reader } = this.options;
    const { changed } = this.picker;
    let left = MAX_TELLS;
    for (const [peer, listener] of [...this.listeners]) {
      if (this.clock.now() - listener.askedAt > LISTEN_MS || peers.standing(peer) === 'barred') {
        this.listeners.delete(peer);
        continue;
      }
      for (const sheet of changed) listener.untold.add(sheet);
      const [sheet] = listener.untold;
      if (!reader || sheet === undefined || left-- <= 0) continue;
      listener.untold.delete(sheet);
      this.listeners.delete(peer);
      this.listeners.set(peer, listener);
      peers.tell(peer, { sheet, held: sheetOf(reader.held, sheet), coming: this.comingIn(sheet) });
    }
    changed.clear();
  }
}
