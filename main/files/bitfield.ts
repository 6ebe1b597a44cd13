/** A set of a drop's chunks. Chunk 0 is the lowest bit of the first byte. */
export class Bitfield {
  readonly bytes: Uint8Array;

  constructor(size: number, has?: (index: number) => boolean) {
    this.bytes = new Uint8Array(Math.ceil(size / 8));
    if (has) for (let index = 0; index < size; index++) if (has(index)) this.add(index);
  }

  at(byte: number): number {
    return this.bytes[byte] ?? 0;
  }

  has(index: number): boolean {
    return (this.at(index >>> 3) & (1 << (index & 7))) !== 0;
  }

  add(index: number): void {
    this.bytes[index >>> 3] = this.at(index >>> 3) | (1 << (index & 7));
  }

  delete(index: number): void {
    this.bytes[index >>> 3] = this.at(index >>> 3) & ~(1 << (index & 7));
  }
}

export function onesIn(byte: number): number {
  let ones = 0;
  for (let rest = byte; rest > 0; rest &= rest - 1) ones++;
  return ones;
}
