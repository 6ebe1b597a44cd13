import { CloveError, decode, Emitter, hex, type Phrase, phrase } from '../../../base';
import type { PlainDrop } from '../../../chunks';
import {
  type AttachmentFolder,
  Bitfield,
  decodeManifest,
  type EntryNotice,
  hashAt,
  Mark,
  MAX_NOTICES,
  namesTo,
  originsSchema,
  PORTABLE_RULES,
  reasonFor,
  safeName,
  savedContent,
  SealedFiles,
  shownPath,
  type Span,
  storedContent,
  TOP,
} from '../../../files';
import type { Reader } from '../../../store';
import { type Share, shareSlots } from '../tables';

/** A file is no longer what was shared. */
export class SourceFailed extends Error {
  override readonly name = 'SourceFailed';
}

/** A file or folder as visitors see it. */
export interface Item {
  entry: number;
  /** With `/` between its parts. It is legal on any system, and no other item has it in any case. */
  path: string;
  name: string;
  size: number;
  isFolder: boolean;
}

function itemsOf({ manifest }: PlainDrop): Map<number, Item> {
  const items = new Map<number, Item>();
  const used = new Set<string>();
  const copies = new Map<string, number>();
  for (const [entry, { parent, kind, name: given, size }] of manifest.entries.entries()) {
    if (kind === 'unreadable') continue;
    const keyOf = (each: string): string => `${parent}/${each.toLowerCase()}`;
    const plain = safeName(given, PORTABLE_RULES);
    let name = plain;
    for (let copy = copies.get(keyOf(plain)) ?? 2; used.has(keyOf(name)); copies.set(keyOf(plain), ++copy))
      name = safeName(given, PORTABLE_RULES, copy, kind === 'folder');
    used.add(keyOf(name));
    const path = parent === TOP ? name : `${items.get(parent)?.path ?? ''}/${name}`;
    items.set(entry, { entry, path, name, size, isFolder: kind === 'folder' });
  }
  return items;
}

/** The files of one share. Only bytes that still match what was hashed ever leave. */
export class SharedFiles {
  readonly failed = new Emitter();
  readonly items: ReadonlyMap<number, Item>;
  readonly files: Item[];
  private readonly faults = new Map<number, { reason: Phrase; position: number }>();

  private constructor(
    readonly plain: PlainDrop,
    private readonly sums: Buffer,
  ) {
    this.items = itemsOf(plain);
    this.files = [...this.items.values()].filter(({ isFolder }) => !isFolder);
  }

  /** `row` is the id of the link's row. */
  static async load(
    reader: Reader,
    row: number,
    { drop, copy }: Share,
    folder: AttachmentFolder,
  ): Promise<SharedFiles> {
    const read = async (slot: Parameters<typeof shareSlots.read>[2]): Promise<Buffer> =>
      present(await shareSlots.read(reader, row, slot));
    const pages = await read('manifest');
    const manifest = present(drop && decodeManifest(pages, drop.chunkSize));
    const origins = present(decode(originsSchema, await read('origins')));
    const disk = present(storedContent(manifest.entries, origins, await read('cuts')));
    const held = new Bitfield(manifest.entries.length);
    held.bytes.set(await read('held'));
    const sealed =
      copy && new SealedFiles(folder.filesOf(copy.id).path, copy, (entry) => manifest.layout.extentOf(entry));
    const content = sealed ? savedContent(sealed, (entry) => held.has(entry), disk) : disk;
    return new SharedFiles({ pages, manifest, content }, await read('sums'));
  }

  get failures(): { failures: EntryNotice[]; failureCount: number } {
    const { entries } = this.plain.manifest;
    const first = [...this.faults].slice(0, MAX_NOTICES);
    const failures = first.map(([entry, { reason }]) => ({ path: shownPath(namesTo(entries, entry)), reason }));
    return { failures, failureCount: this.faults.size };
  }

  hasFailed(entry: number): boolean {
    return this.faults.has(entry);
  }

  sumOf(entry: number): string {
    return hex(hashAt(this.sums, entry));
  }

  noteFault(entry: number, mark: number | 'away', position = 0): void {
    this.faults.set(entry, { reason: mark === 'away' ? phrase('files.wentAway') : reasonFor(mark), position });
    this.failed.emit();
  }

  /** Throws `SourceFailed` if a file still fails where it last did. */
  async retryFaults(): Promise<void> {
    for (const [entry, { position }] of [...this.faults])
      await this.read(entry, { start: position, end: position + 1 }).next();
  }

  /** Throws `SourceFailed` at the first piece that is not as it was. */
  async *read(entry: number, { start, end }: Span): AsyncGenerator<Buffer> {
    const { manifest, content } = this.plain;
    const { layout } = manifest;
    const extent = layout.extentOf(entry);
    for (let position = start; position < end;) {
      const piece = layout.pieceOf(entry, Math.floor((extent.start + position) / layout.chunkSize));
      const data = Buffer.allocUnsafe(piece.length);
      const result = await content.read(entry, piece.inFile, data);
      if (result !== Mark.wanted || !manifest.matches(piece, data)) {
        this.noteFault(entry, result === Mark.wanted ? Mark.changed : result, position);
        throw new SourceFailed();
      }
      yield data.subarray(position - piece.inFile, end - piece.inFile);
      position = piece.inFile + piece.length;
    }
    // Its drive is back, or the change has been undone.
    if (start === 0 && end === extent.size && this.faults.delete(entry)) this.failed.emit();
  }
}

function present<T>(value: T | undefined): T {
  if (value === undefined) throw new CloveError('profile', phrase('web.shareDamaged'));
  return value;
}
