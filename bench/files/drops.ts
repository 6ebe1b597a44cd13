import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdir, open, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { until } from '../../main/cli/testing/driver';
import type { Pair } from '../rig/network';

export const KIB = 1024;
export const MIB = 1024 * KIB;
const SAMPLE_MS = 250;
/** Far past the slowest case, so that a transfer that hangs ends the run. */
const PATIENCE_MS = 300_000;

export interface Sample {
  ms: number;
  bytes: number;
  streams: number;
}

/** One timed move of bytes, by Clove or by bare SAM. */
export interface Run {
  ms: number;
  bytes: number;
  samples: Sample[];
}

/** In MiB/s. */
export const rateOf = ({ bytes, ms }: { bytes: number; ms: number }): number => bytes / MIB / (ms / 1000);

export async function writeRandom(path: string, size: number): Promise<void> {
  const file = await open(path, 'wx');
  for (let left = size; left > 0; left -= 4 * MIB) await file.writeFile(randomBytes(Math.min(left, 4 * MIB)));
  // Or the system would write it out in the middle of the measurement.
  if (size >= MIB) await file.sync();
  await file.close();
}

export async function digest(path: string): Promise<string> {
  const hash = createHash('sha256');
  if ((await stat(path)).isDirectory()) {
    for (const name of (await readdir(path)).sort()) hash.update(name).update(await digest(join(path, name)));
  } else {
    const blocks: AsyncIterable<Buffer> = createReadStream(path, { highWaterMark: MIB });
    for await (const block of blocks) hash.update(block);
  }
  return hash.digest('hex');
}

/** Random bytes that the receiver has been offered. */
export class Drop {
  private constructor(
    private readonly pair: Pair,
    private readonly id: string,
    private readonly source: string,
    private readonly bytes: number,
  ) {}

  /** One file of `size` bytes, or a folder of so many. */
  static async offer(pair: Pair, size: number, files = 1): Promise<Drop> {
    const { sender, receiver } = pair;
    const source = join(sender.home, randomUUID());
    if (files === 1) {
      await writeRandom(source, size);
    } else {
      await mkdir(source);
      for (let file = 0; file < files; file++) await writeRandom(join(source, `${file}.bin`), size);
    }
    const { id } = await sender.call('transfers.send', { chat: receiver.address, paths: [source] });
    await until('the offer', async () => (await receiver.call('transfers.list', {})).some((each) => each.id === id));
    // The receiver fetches the list of files as soon as it has the offer, while its user is still deciding.
    await receiver.call('transfers.entries', { id, offset: 0, limit: 1 });
    return new Drop(pair, id, source, size * files);
  }

  /** Times it from accept until it is verified and saved under its name, or else sealed in the profile. */
  async accept(sealed = false): Promise<Run> {
    const { id, bytes } = this;
    const { receiver } = this.pair;
    const began = performance.now();
    await receiver.call('transfers.accept', sealed ? { id, sealed } : { id });
    const ended = receiver.call('transfers.wait', { id }).then((end) => ({ ...end, ms: performance.now() - began }));
    const samples: Sample[] = [];
    for (;;) {
      const end = await Promise.race([ended, delay(SAMPLE_MS)]);
      if (end?.state === 'done') return { ms: end.ms, bytes, samples };
      if (end) throw new Error(`A transfer ended as ${end.state}: ${end.problem ?? ''}`);
      const now = (await receiver.call('transfers.list', {})).find((each) => each.id === id);
      const ms = performance.now() - began;
      if (ms > PATIENCE_MS) throw new Error(`A transfer hangs at ${now?.bytes} of ${bytes} bytes.`);
      if (now?.state === 'active') samples.push({ ms, bytes: now.bytes, streams: now.streams });
    }
  }

  async cancel(): Promise<void> {
    await this.pair.receiver.call('transfers.cancel', { id: this.id });
    await rm(this.source, { recursive: true });
  }

  /** Compares what arrived with what was sent, and deletes both. */
  async check(): Promise<void> {
    const [{ receiver }, { id }] = [this.pair, this];
    const ended = await receiver.call('transfers.wait', { id });
    const { path } = ended.sealed ? await receiver.call('transfers.save', { id }) : ended;
    if (ended.sealed) await receiver.call('transfers.free', { id });
    if (!path || (await digest(path)) !== (await digest(this.source))) throw new Error('What arrived differs.');
    await Promise.all([path, this.source].map((each) => rm(each, { recursive: true })));
  }
}

export async function timeDrop(pair: Pair, size: number, files = 1): Promise<Run> {
  const drop = await Drop.offer(pair, size, files);
  const run = await drop.accept();
  await drop.check();
  return run;
}

/** Milliseconds from `send-file` until the receiver, who must accept unasked, has verified and saved it. */
export async function timeSending({ sender, receiver }: Pair, size: number): Promise<number> {
  const source = join(sender.home, randomUUID());
  await writeRandom(source, size);
  const began = performance.now();
  const { id } = await sender.call('transfers.send', { chat: receiver.address, paths: [source] });
  await until('the offer', async () => (await receiver.call('transfers.list', {})).some((each) => each.id === id));
  const { path, state } = await receiver.call('transfers.wait', { id });
  const ms = performance.now() - began;
  if (state !== 'done' || !path || (await digest(path)) !== (await digest(source)))
    throw new Error('What arrived differs.');
  await Promise.all([path, source].map((each) => rm(each)));
  return ms;
}
