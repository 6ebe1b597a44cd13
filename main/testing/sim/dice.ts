import { createCipheriv, createHash } from 'node:crypto';
import type { Random } from '../../base/clock';

/** Seeded chance: the AES-CTR key stream of the seed's hash. */
export class Dice {
  private readonly stream;
  private pool = Buffer.alloc(0);

  constructor(seed: number) {
    this.stream = createCipheriv('aes-256-ctr', createHash('sha256').update(String(seed)).digest(), Buffer.alloc(16));
  }

  readonly bytes: Random = (length) => {
    if (this.pool.length < length) this.pool = this.stream.update(Buffer.alloc(Math.max(4096, length)));
    const taken = this.pool.subarray(0, length);
    this.pool = this.pool.subarray(length);
    return taken;
  };

  /** From `low` up to, but not including, `high`. */
  between(low: number, high: number): number {
    return low + (Buffer.from(this.bytes(4)).readUInt32BE() / 2 ** 32) * (high - low);
  }

  /** Each order of magnitude is as likely as the next. */
  scale(low: number, high: number): number {
    return Math.exp(this.between(Math.log(low), Math.log(high)));
  }

  chance(probability: number): boolean {
    return this.between(0, 1) < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.between(0, choices.length))] as T;
  }
}
