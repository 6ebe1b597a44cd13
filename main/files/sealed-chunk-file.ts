import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { SEAL_OVERHEAD } from '../base';

const LENGTH_BYTES = 4;
const CODEC_BYTES = 1;

export const slotBytes = (chunkSize: number): number => LENGTH_BYTES + CODEC_BYTES + SEAL_OVERHEAD + chunkSize;

/** A drop's chunks, still sealed, each in a slot of its own behind its length. */
export class SealedChunkFile {
  constructor(
    private readonly path: string,
    private readonly chunkSize: number,
  ) {}

  fits(sealed: Buffer): boolean {
    return LENGTH_BYTES + sealed.length <= slotBytes(this.chunkSize);
  }

  write(index: number, sealed: Buffer): Promise<unknown> {
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(sealed.length);
    const slot = Buffer.concat([length, sealed]);
    return this.use(constants.O_WRONLY | constants.O_CREAT, async (file) => {
      const { bytesWritten } = await file.write(slot, 0, slot.length, index * slotBytes(this.chunkSize));
      if (bytesWritten < slot.length) throw new Error('The disk took only part of a chunk');
    });
  }

  read(index: number): Promise<Buffer> {
    const slot = Buffer.alloc(slotBytes(this.chunkSize));
    return this.use(constants.O_RDONLY, async (file) => {
      await file.read(slot, 0, slot.length, index * slot.length);
      return slot.subarray(LENGTH_BYTES, LENGTH_BYTES + slot.readUInt32BE());
    });
  }

  sync(): Promise<void> {
    return this.use(constants.O_WRONLY, (file) => file.sync());
  }

  private async use<T>(flags: number, work: (file: FileHandle) => Promise<T>): Promise<T> {
    const file = await open(this.path, flags, 0o600);
    return work(file).finally(() => file.close());
  }
}
