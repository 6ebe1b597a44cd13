import { Bitfield } from '../bitfield';
import type { Extent } from '../layout';
import { type AttachmentKey, SealedFiles } from './sealed-files';

/** The sender's own copy of some or all of a drop's files, written while they are hashed. */
export class SealedCopy {
  /** The entries that are whole in it. */
  readonly held: Bitfield;
  bytes = 0;
  private readonly files: SealedFiles;
  private readonly written: number[] = [];
  private extent: Extent | undefined;

  constructor(path: string, secret: AttachmentKey, entries: number) {
    this.held = new Bitfield(entries);
    this.files = new SealedFiles(path, secret, () => {
      if (!this.extent) throw new Error('Nothing has been written');
      return this.extent;
    });
  }

  /** One file at a time, from its start, in whole pieces. */
  async write(entry: number, extent: Extent, position: number, data: Buffer): Promise<void> {
    if (!this.extent) await this.files.create();
    this.extent = extent;
    await this.files.write(entry, position, data, { create: true, again: position + data.length < extent.size });
  }

  noteWhole(entry: number, size: number): void {
    this.held.add(entry);
    this.bytes += size;
    if (size > 0) this.written.push(entry);
  }

  /** Resolves once the whole files are on disk, and what was written of any other is gone. */
  async finish(): Promise<void> {
    await this.files.create();
    await this.files.close();
    await this.files.keepOnly((entry) => this.held.has(entry));
    await this.files.sync(this.written);
  }

  async discard(): Promise<void> {
    await this.files.close();
    await this.files.remove();
  }
}
