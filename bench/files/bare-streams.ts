import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { BarePair } from '../rig/bare';
import { KIB, type Run, type Sample } from './drops';

const BLOCK = randomBytes(64 * KIB);
const SAMPLE_MS = 250;
const PATIENCE_MS = 180_000;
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
export async function timeBare({ near, far }: BarePair, streams: number, bytes: number): Promise<Run> {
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
    await new Promise<void>((resolve, reject) => {
      patience = setTimeout(() => reject(new Error(`Bare streams hang at ${received} bytes.`)), PATIENCE_MS);
      const count = (data: Buffer): void => {
        received += data.length;
        if (received >= bytes) resolve();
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
    return { ms: performance.now() - began, bytes, samples };
  } finally {
    clearInterval(sampler);
    clearTimeout(patience);
    for (const socket of sockets) if (!socket.destroyed) socket.resetAndDestroy();
    await delay(DRAIN_MS);
  }
}
