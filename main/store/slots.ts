import { z } from 'zod';
import { bytes, count } from '../base';
import { defineTable, type Reader, type Table, type Tx } from './table';

/** Small enough that sealing one does not hold up the window. */
const PART_BYTES = 256 * 1024;
const PARTS_PER_SLOT = 2 ** 16;

const partSchema = z.object({ record: count, place: count, last: z.boolean(), data: bytes(0, PART_BYTES) });
type Part = z.output<typeof partSchema>;

export function definePartTable(table: Pick<Table<Part>, 'name' | 'since' | 'backup'>): Table<Part> {
  return defineTable<Part>({
    ...table,
    schema: partSchema,
    key: (part) => `${part.record}/${part.place}`,
    owner: (part) => part.record,
    rank: (part) => part.place,
  });
}

/** Named byte strings beside a row, which are too large to rewrite with its every change. `record` is that row's id. */
export class Slots<Name extends string> {
  /** The numbers are stored. */
  constructor(
    private readonly table: Table<Part>,
    private readonly numbers: Record<Name, number>,
  ) {}

  /** Whether the part with that rank belongs to the slot. */
  holds(slot: Name, rank: number): boolean {
    return Math.floor(rank / PARTS_PER_SLOT) === this.numbers[slot];
  }

  async write(tx: Tx, record: number, slot: Name, whole: Uint8Array): Promise<void> {
    for (let part = 0, last = false; !last; part++) {
      const data = whole.subarray(part * PART_BYTES, (part + 1) * PART_BYTES);
      last = (part + 1) * PART_BYTES >= whole.length;
      await tx.put(this.table, { record, place: this.firstOf(slot) + part, last, data });
    }
  }

  /** Gives nothing unless every part is there. */
  async read(reader: Reader, record: number, slot: Name): Promise<Buffer | undefined> {
    const parts: Uint8Array[] = [];
    for (;;) {
      const row = await reader.find(this.table, `${record}/${this.firstOf(slot) + parts.length}`);
      if (!row) return undefined;
      parts.push(row.value.data);
      if (row.value.last) return Buffer.concat(parts);
    }
  }

  /** Gives whether there was anything to delete. */
  async delete(tx: Tx, record: number, slot: Name): Promise<boolean> {
    const first = this.firstOf(slot);
    for (let place = first; ; place++) {
      const row = await tx.find(this.table, `${record}/${place}`);
      if (!row) return place > first;
      await tx.delete(this.table, row.id);
    }
  }

  /** Erases all that is kept beside a record, but for these slots. */
  async erase(tx: Tx, record: number, except: readonly Name[] = []): Promise<void> {
    const kept = new Map<Name, Buffer | undefined>();
    for (const slot of except) kept.set(slot, await this.read(tx, record, slot));
    tx.scrub();
    await tx.deleteOwned(this.table, record);
    for (const [slot, data] of kept) if (data) await this.write(tx, record, slot, data);
  }

  private firstOf(slot: Name): number {
    return this.numbers[slot] * PARTS_PER_SLOT;
  }
}
