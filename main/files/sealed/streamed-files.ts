import { MIN_CHUNK_BYTES } from '../layout';
import { type AttachmentKey, SealedFiles } from './sealed-files';

/** Pieces that are written together. */
const BATCH_BYTES = 4 * MIN_CHUNK_BYTES;

/** Sealed files whose sizes are known only once they have arrived. The row that holds their key holds those too. */
export class StreamedFiles extends SealedFiles {
  constructor(
    path: string,
    secret: AttachmentKey,
    readonly sizes: number[] = [],
  ) {
    super(path, secret, (entry) => ({ start: 0, size: sizes[entry] ?? 0, chunkSize: MIN_CHUNK_BYTES }));
  }

  /** Adds a file, which is not yet synced. `admit` may refuse each stretch of it by throwing. */
  async append(source: AsyncIterable<Buffer>, admit: (bytes: number) => Promise<void>): Promise<void> {
    const entry = this.sizes.push(0) - 1;
    const batch = Buffer.allocUnsafe(BATCH_BYTES);
    let [filled, written] = [0, 0];
    const flush = async (): Promise<void> => {
      await admit(filled);
      this.sizes[entry] = written + filled;
      await this.write(entry, written, batch.subarray(0, filled), { create: true, again: filled === BATCH_BYTES });
      [filled, written] = [0, written + filled];
    };
    for await (const data of source) {
      for (let at = 0; at < data.length;) {
        const copied = data.copy(batch, filled, at);
        at += copied;
        filled += copied;
        if (filled === BATCH_BYTES) await flush();
      }
    }
    if (filled > 0) await flush();
  }

  protected override boundSize(): 'streamed' {
    return 'streamed';
  }
}
