import type { Clock } from '../../base';
import { MIN_CHUNK_BYTES } from '../../files';
import { RateMeter, type SpeedLimit } from '../rates';
import { Backoff } from './backoff';
import { CongestionLimit, type Load } from './congestion-limit';
import { depthFor, depthLimit, MIN_DEPTH, overdueAfter, streamLimit } from './depth';
import { SlowStart } from './slow-start';
import type { ChunkSource, ChunkStream, Job } from './source';
import { StreamCountTuner } from './stream-count-tuner';

/** Streams stay open this long after the last job, so that the next one starts on a warm path. */
export const LINGER_MS = 45_000;
/** Silence on a stream that owes us something. A source that is merely slow says `busy` well within it. */
export const STALL_MS = 30_000;
/** Java I2P takes up to 60 s to connect. */
const CONNECT_MS = 70_000;
/** For all but the oldest unanswered stream. i2pd repeats a lost opening ever more slowly, so a new one is quicker. */
const RECONNECT_MS = 10_000;
/** Silence after which another stream is opened. */
const STUCK_MS = 3000;
const STUCK_ROUND_TRIPS = 6;
/** Behind a full uplink every stream waits its turn, and opening more would only lengthen the queue. */
const STUCK_LATEST_ROUND_TRIPS = 3;
/** A stream heard from this recently is not the one that has stalled. */
const FLOWING_MS = 100;
/** Unanswered streams at once while no stream works. */
const COLD_TRIES = 3;
/** Callers wait in the other router's backlog, which is accepted one at a time. */
const MAX_OPENING = 48;
/** A stream is worth opening for this many chunks. */
const CHUNKS_PER_STREAM = 2;
/** As a large pull begins on a long path, a stream gets requests before it has answered, which saves a round trip. */
const ASK_EARLY = { roundTripMs: 1200, chunksLeft: 1024, untilBytes: 2 ** 20 };
const PROBE_MS = 250;
const RATE_MEMORY_MS = 1000;
/** Until one is measured. */
const ASSUMED_ROUND_TRIP_MS = 1000;
/** A stream heard from this recently outlives news of the source's restart. */
const FRESH_MS = 2000;

interface Slot {
  stream: ChunkStream;
  ready: boolean;
  /** Chunks asked for and not yet on disk, so that a slow disk slows the asking. */
  pending: number;
  /** Of those, the ones that have yet to arrive. */
  owed: number;
  openedAt: number;
  heardAt: number;
  meter: RateMeter;
  retiring: boolean;
}

/** What a pool may use until the next tick. */
export interface Allowance {
  /** Its share of all streams, stuck ones included. */
  cap: number;
  /** The most that should be working. */
  streams: number;
  /** The most on order, which is rounded up to one chunk unless it is none. */
  bytes: number;
  chatting: boolean;
}

/** The streams over one path to a source, which that source's jobs use in turn. */
export class StreamPool {
  /** All bytes so far. */
  received = 0;
  private allowance: Allowance = { cap: 1, streams: 1, bytes: Infinity, chatting: false };
  private readonly start = new SlowStart();
  private readonly slots = new Set<Slot>();
  /** In the order of their turns. */
  private readonly jobs = new Map<Job, Backoff>();
  private readonly tuner = new StreamCountTuner();
  private readonly congestion = new CongestionLimit();
  private readonly opening = new Backoff();
  private readonly meter: RateMeter;
  private bestRoundTripMs: number | undefined;
  private latestRoundTripMs = 0;
  private usualChunkMs: number | undefined;
  private usedAt: number;
  private probedAt = -Infinity;

  constructor(
    private readonly source: Pick<ChunkSource, 'reachable' | 'open' | 'probe'>,
    private readonly clock: Clock,
    private readonly speedLimit: SpeedLimit,
  ) {
    this.usedAt = clock.now();
    this.meter = new RateMeter(this.usedAt, RATE_MEMORY_MS);
  }

  get busy(): boolean {
    return this.jobs.size > 0 && this.source.reachable();
  }

  get expired(): boolean {
    return this.jobs.size === 0 && this.clock.now() - this.usedAt > LINGER_MS;
  }

  get streams(): number {
    return [...this.slots].filter((slot) => slot.ready).length;
  }

  /** With those that have yet to be answered. */
  get opened(): number {
    return this.slots.size;
  }

  get roundTripMs(): number {
    return this.bestRoundTripMs ?? ASSUMED_ROUND_TRIP_MS;
  }

  has(job: Job): boolean {
    return this.jobs.has(job);
  }

  add(job: Job): void {
    if (!this.has(job)) this.jobs.set(job, new Backoff());
  }

  remove(job: Job): void {
    this.jobs.delete(job);
    this.usedAt = this.clock.now();
  }

  /** Opens one stream ahead of need. */
  warm(): void {
    this.usedAt = this.clock.now();
    if (this.slots.size === 0 && this.source.reachable()) this.open();
  }

  roundTrip(ms: number): void {
    this.congestion.roundTrip(ms, this.load(this.clock.now()));
    this.latestRoundTripMs = ms;
    this.bestRoundTripMs = Math.min(ms, this.bestRoundTripMs ?? ms);
  }

  /** Takes another path's round trip as a bound on this one's, whose first stream also waits for a look-up. */
  assume(roundTripMs: number): void {
    this.bestRoundTripMs ??= roundTripMs;
  }

  /** The source has come back or restarted, so its old streams are dead though they may look open. */
  refresh(): void {
    const now = this.clock.now();
    for (const slot of this.slots) if (now - slot.heardAt > FRESH_MS) this.drop(slot);
    this.opening.reset();
    for (const backoff of this.jobs.values()) backoff.reset();
  }

  close(): void {
    this.jobs.clear();
    for (const slot of this.slots) this.drop(slot);
  }

  tick(allowance: Allowance): void {
    this.allowance = allowance;
    const now = this.clock.now();
    const load = this.load(now);
    this.congestion.follow(allowance.chatting, load);
    let connectMs = CONNECT_MS;
    for (const slot of this.slots) {
      const silence = now - slot.heardAt;
      if (slot.ready) {
        if (slot.owed > 0 && silence > STALL_MS) slot.stream.close();
      } else {
        if (silence > connectMs) this.drop(slot);
        connectMs = Math.max(RECONNECT_MS, STUCK_ROUND_TRIPS * this.roundTripMs);
      }
    }
    const working = this.working(now) > 0;
    const pulling = working && this.count('unclaimed', now) > 0;
    const cap = Math.min(allowance.cap, this.congestion.streams(load), streamLimit(this.roundTripMs));
    if (pulling) this.tuner.observe(now, { total: this.received, roundTripMs: this.roundTripMs, cap });
    else this.tuner.interrupt();
    const curious = pulling || (working && !this.congestion.knowsPath);
    if (curious && now - this.probedAt >= Math.max(PROBE_MS, this.roundTripMs)) {
      this.probedAt = now;
      this.source.probe();
    }
    this.resize(now);
    this.fill();
  }

  private count(which: 'remaining' | 'unclaimed', now: number): number {
    let sum = 0;
    for (const [job, backoff] of this.jobs) if (backoff.isOver(now)) sum += job.schedule[which];
    return sum;
  }

  /** A stuck stream keeps its requests in case it recovers, but gets no more and no longer counts toward the number of streams. */
  private isStuck(slot: Slot, now: number): boolean {
    const patience = Math.max(
      STUCK_MS,
      STUCK_ROUND_TRIPS * (this.bestRoundTripMs ?? 0),
      STUCK_LATEST_ROUND_TRIPS * this.latestRoundTripMs,
    );
    return (slot.owed > 0 || !slot.ready) && now - slot.heardAt > patience;
  }

  private load(now: number): Load {
    let chunks = 0;
    for (const slot of this.slots) if (!this.isStuck(slot, now)) chunks += slot.pending;
    const chunkSize = Math.max(MIN_CHUNK_BYTES, ...[...this.jobs.keys()].map((job) => job.chunkSize));
    return { bytesPerMs: this.meter.rate(now) / 1000, chunks, chunkSize };
  }

  private working(now: number): number {
    return [...this.slots].filter((slot) => slot.ready && !this.isStuck(slot, now)).length;
  }

  private resize(now: number): void {
    const { cap, streams } = this.allowance;
    const wanted = Math.min(this.tuner.streams, cap, streams);
    const stuck = [...this.slots].filter((slot) => this.isStuck(slot, now));
    const sound = [...this.slots].filter((slot) => !stuck.includes(slot));
    // A stream that has begun to retire goes on with it, or several would take turns to starve.
    sound.sort((a, b) => Number(a.retiring) - Number(b.retiring) || b.meter.rate(now) - a.meter.rate(now));
    for (const [rank, slot] of sound.entries()) {
      slot.retiring = rank >= wanted;
      if (slot.retiring && slot.pending === 0) this.drop(slot);
    }
    if (!this.opening.isOver(now) || !this.source.reachable()) return;
    const useful = Math.ceil(this.count('remaining', now) / CHUNKS_PER_STREAM);
    const working = this.working(now);
    const unanswered = this.slots.size - this.streams;
    // Of streams opened together on a cold path, all but one wait 9 s for a retransmission. So one goes first.
    const allowed = working > 0 ? sound.length + MAX_OPENING - unanswered : Number(unanswered < COLD_TRIES);
    for (let count = sound.length; count < Math.min(wanted, useful, allowed); count++) {
      const victim = this.slots.size >= cap ? stuck.find((slot) => slot.ready && this.slots.has(slot)) : undefined;
      if (victim) this.drop(victim);
      if (this.slots.size < cap) this.open();
    }
  }

  private open(): void {
    const openedAt = this.clock.now();
    const stream = this.source.open({
      ready: () => {
        const now = this.clock.now();
        slot.ready = true;
        this.bestRoundTripMs = Math.min(now - openedAt, this.bestRoundTripMs ?? Infinity);
        this.resize(now);
        this.fill();
      },
      received: (bytes) => {
        slot.heardAt = this.clock.now();
        slot.meter.add(slot.heardAt, bytes);
        this.meter.add(slot.heardAt, bytes);
        this.start.add(slot.heardAt, bytes, this.roundTripMs);
        this.received += bytes;
      },
      closed: () => {
        if (this.slots.delete(slot)) this.opening.fail(this.clock.now());
      },
    });
    const meter = new RateMeter(openedAt, Math.max(RATE_MEMORY_MS, this.roundTripMs));
    const slot: Slot = {
      stream,
      ready: false,
      pending: 0,
      owed: 0,
      openedAt,
      heardAt: openedAt,
      meter,
      retiring: false,
    };
    this.slots.add(slot);
  }

  private drop(slot: Slot): void {
    this.slots.delete(slot);
    slot.stream.close();
  }

  /** Deals requests a round at a time, so that a few chunks spread over the streams rather than queue on one. */
  private fill(slots = [...this.slots]): void {
    const now = this.clock.now();
    const asksEarly = slots.some((slot) => !slot.ready) && (this.working(now) === 0 || this.isLongStart(now));
    let hungry = slots.filter((slot) => !slot.retiring && (slot.ready || asksEarly) && !this.isStuck(slot, now));
    hungry.sort((a, b) => a.pending - b.pending);
    let room = this.room(now);
    while (hungry.length > 0) hungry = hungry.filter((slot) => room > 0 && this.feed(slot) && --room > 0);
  }

  private isLongStart(now: number): boolean {
    const { roundTripMs, chunksLeft, untilBytes } = ASK_EARLY;
    return this.roundTripMs > roundTripMs && this.received < untilBytes && this.count('unclaimed', now) > chunksLeft;
  }

  /** How many more chunks may be on order. */
  private room(now: number): number {
    const { bytes, chatting } = this.allowance;
    const { chunks, chunkSize } = this.load(now);
    const path = { roundTripMs: this.roundTripMs, chunkSize, remaining: this.count('remaining', now) };
    const allowed = bytes === 0 ? 0 : Math.max(1, Math.floor(bytes / chunkSize));
    // While the path delivers, a silent stream may only be waiting its turn, and what it is owed is still on its way.
    const slots = [...this.slots];
    const isDelivering = slots.some((slot) => slot.ready && now - slot.heardAt < STUCK_MS);
    const onOrder = isDelivering ? slots.reduce((sum, { pending }) => sum + pending, 0) : chunks;
    const bound = Math.min(allowed, this.start.chunks(now, path, chatting));
    return Math.min(bound - onOrder, this.congestion.chunks - chunks);
  }

  private feed(slot: Slot): boolean {
    if (this.speedLimit.wait() > 0) return false;
    const now = this.clock.now();
    const all = { streams: this.slots.size, owed: [...this.slots].reduce((sum, { owed }) => sum + owed, 0) };
    for (const [job, backoff] of this.jobs) {
      if (!backoff.isOver(now)) continue;
      const flow = { bytesPerSecond: slot.meter.rate(now), ageMs: now - slot.openedAt };
      const limit = slot.ready ? depthLimit(all, this.roundTripMs, job.chunkSize) : MIN_DEPTH;
      const depth = Math.min(limit, depthFor(flow, this.roundTripMs, job.chunkSize));
      // A job's turn is not passed on for want of room, or one with small chunks would starve one with large ones.
      if (slot.pending >= depth && job.schedule.unclaimed > 0) return false;
      const overdue = overdueAfter(this.usualChunkMs ?? 4 * this.roundTripMs);
      // Beside another job no stream is ever idle, so one that is flowing will do.
      const flowing = slot.pending < depth && this.jobs.size > 1 && now - slot.heardAt < FLOWING_MS;
      const spare = slot.ready && (slot.pending === 0 || flowing);
      const index = job.schedule.claim(now) ?? (spare ? job.schedule.duplicate(now, overdue) : undefined);
      if (index === undefined) continue;
      this.jobs.delete(job);
      this.jobs.set(job, backoff);
      this.speedLimit.spend(job.chunkSize);
      void this.fetch(slot, job, index);
      return true;
    }
    return false;
  }

  private async fetch(slot: Slot, job: Job, index: number): Promise<void> {
    const askedAt = this.clock.now();
    if (slot.owed === 0 && slot.ready) slot.heardAt = askedAt;
    slot.pending++;
    slot.owed++;
    const reply = await slot.stream.request(job.drop, index);
    slot.owed--;
    if (reply?.kind === 'chunk' && this.jobs.has(job) && (await job.keep(index, reply))) {
      const ms = this.clock.now() - askedAt;
      this.usualChunkMs = 0.9 * (this.usualChunkMs ?? ms) + 0.1 * ms;
      this.jobs.get(job)?.reset();
      this.opening.reset();
    } else if (reply) {
      this.jobs.get(job)?.fail(this.clock.now());
    }
    job.schedule.release(index);
    slot.pending--;
    // Only this stream has gained room, unless the chunk must go out again.
    this.fill(this.slots.has(slot) && !job.schedule.needs(index) ? [slot] : undefined);
  }
}
