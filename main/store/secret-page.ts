import { createHash, randomBytes, randomFillSync } from 'node:crypto';

/** A run is this many consecutive ids of one table, which share a secret. Erasing one row reseals the others. */
export const RUN_IDS = 8;
export const SECRET_BYTES = 16;
/** So many that a page of secrets has one of SQLite's pages to itself, and needs no second. */
export const PAGE_RUNS = 240;
export const COPIES = [0, 1] as const;

const VERSION_BYTES = 6;
const SUM_BYTES = 8;
const SUM_AT = PAGE_RUNS * SECRET_BYTES + VERSION_BYTES;
export const SECRET_PAGE_BYTES = SUM_AT + SUM_BYTES;

export const runOf = (id: number): number => Math.floor(id / RUN_IDS);
export const pageOf = (run: number): number => Math.floor(run / PAGE_RUNS);

const tableNumbers = new Map<string, number>();

/** The row id of one copy of a page. It follows from the table's name, so that finding it needs no index. */
export function slotOf(table: string, page: number, copy: number): number {
  const number = tableNumbers.get(table) ?? createHash('sha256').update(table).digest().readUIntBE(0, 3);
  tableNumbers.set(table, number);
  return copy * 2 ** 52 + number * 2 ** 28 + page;
}

/** The secrets of 240 runs, a count of the page's changes, and a checksum. */
export class SecretPage {
  private constructor(private readonly bytes: Buffer) {}

  static create(): SecretPage {
    return new SecretPage(randomBytes(SECRET_PAGE_BYTES).fill(0, SUM_AT - VERSION_BYTES));
  }

  /** The newest sound copy. If none is sound, a damaged one still holds most of the secrets. */
  static from(copies: readonly Buffer[]): SecretPage | undefined {
    const pages = copies
      .filter((copy) => copy.length === SECRET_PAGE_BYTES && copy.some((byte) => byte !== 0))
      .map((copy) => new SecretPage(copy));
    const sound = pages.filter((page) => page.sum().equals(page.bytes.subarray(SUM_AT)));
    return sound.sort((a, b) => b.version - a.version)[0] ?? pages[0];
  }

  secretOf(run: number): Buffer {
    const at = (run % PAGE_RUNS) * SECRET_BYTES;
    return this.bytes.subarray(at, at + SECRET_BYTES);
  }

  renew(runs: readonly number[]): void {
    for (const run of runs) randomFillSync(this.secretOf(run));
    this.bytes.writeUIntBE((this.version + 1) % 2 ** (8 * VERSION_BYTES), SUM_AT - VERSION_BYTES, VERSION_BYTES);
  }

  encode(): Buffer {
    return Buffer.concat([this.bytes.subarray(0, SUM_AT), this.sum()]);
  }

  private get version(): number {
    return this.bytes.readUIntBE(SUM_AT - VERSION_BYTES, VERSION_BYTES);
  }

  private sum(): Buffer {
    return createHash('sha256').update(this.bytes.subarray(0, SUM_AT)).digest().subarray(0, SUM_BYTES);
  }
}
