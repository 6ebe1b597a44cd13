import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { BarePair } from '../rig/bare';
import { note } from '../rig/report';
import { KIB, type Run, type Sample } from './drops';

const BLOCK = randomBytes(64 * KIB);
const SAMPLE_MS = 250;
/** Longer than i2pd's slowest retransmission. */
const SILENCE_MS = 10_000;
const TRIES = 3;
/** For the routers to finish with the streams that were closed. */
const DRAIN_MS = 1000;

function pour(socket: Socket): void {
  const fill = (): void => {
    while (socket.writable && socket.write(BLOCK));
  };
  socket.on('drain', fill);
  fill();
}

/**
 * The time from opening so many streams at once until `bytes` have crossed them in all. The near side writes without
 * pause, and nothing is asked for, checked or saved. As in Clove, one stream has warmed the path.
 */
async function attempt({ near, far }: BarePair, streams: number, bytes: number): Promise<Run | undefined> {
  const sockets = await Promise.all([near.accept(), far.connect(near.destination)]);
  sockets[0].write('.');
  await new Promise((resolve) => sockets[1].once('data', resolve).resume());

  const began = performance.now();
  const samples: Sample[] = [];
  let received = 0;
  const sampler = setInterval(
    () => samples.push({ ms: performance.now() - began, bytes: received, streams }),
    SAMPLE_MS,
  );
  let patience: NodeJS.Timeout | undefined;
  try {
    const arrived = await new Promise<boolean>((resolve, reject) => {
      let seen = 0;
      patience = setInterval(() => {
        if (received === seen) resolve(false);
        seen = received;
      }, SILENCE_MS);
      const count = (data: Buffer): void => {
        received += data.length;
        if (received >= bytes) resolve(true);
      };
      const serve = async (): Promise<void> => {
        pour(sockets[0]);
        for (let left = streams - 1; left > 0; left--) {
          const socket = await near.accept();
          sockets.push(socket);
          pour(socket);
        }
      };
      serve().catch(reject);
      sockets[1].on('data', count);
      for (let left = streams - 1; left > 0; left--) {
        far.connect(near.destination).then((socket) => sockets.push(socket.on('data', count).resume()), reject);
      }
    });
    return arrived ? { ms: performance.now() - began, bytes, samples } : undefined;
  } finally {
    clearInterval(sampler);
    clearInterval(patience);
    for (const socket of sockets) if (!socket.destroyed) socket.resetAndDestroy();
    await delay(DRAIN_MS);
  }
}

/** A pair of bare sessions to measure against. */
export class Baseline {
  private constructor(
    public pair: BarePair,
    private readonly start: () => Promise<BarePair>,
  ) {}

  static async start(start: () => Promise<BarePair>): Promise<Baseline> {
    return new Baseline(await start(), start);
  }

  /** Bare streams can overrun a router and freeze. That would flatter Clove, so new sessions then try again. */
  async time(streams: number, bytes: number): Promise<Run> {
    for (let tries = 1; ; tries++) {
      const run = await attempt(this.pair, streams, bytes);
      if (run) return run;
      if (tries === TRIES) throw new Error(`${streams} bare streams froze ${TRIES} times.`);
      note(`${streams} bare streams froze, and are measured again.`);
      this.pair = await this.start();
    }
  }
}
