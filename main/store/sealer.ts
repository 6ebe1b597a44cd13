import { createHmac } from 'node:crypto';
import { deriveKey, seal, unseal } from '../base/aead';
import { asBuffer, decode, encode } from '../base/bytes';
import { CloveError } from '../base/errors';
import type { SealedRow, StoredRow } from './backend';
import type { Row, Table } from './table';

export interface ProfileKey {
  /** Counts the profile's keys, from 1. */
  generation: number;
  key: Uint8Array;
}

const GENERATION_BYTES = 4;
const LOOKUP_BYTES = 16;

/** Seals values under the profile key, each bound to its table and row so that it cannot be moved to another. */
export class Sealer {
  private readonly sealKey: Buffer;
  private readonly lookupKey: Buffer;
  private readonly generation = Buffer.alloc(GENERATION_BYTES);

  constructor({ generation, key }: ProfileKey) {
    this.sealKey = deriveKey(key, 'clove store seal');
    this.lookupKey = deriveKey(key, 'clove store lookup');
    this.generation.writeUInt32BE(generation);
  }

  lookup(table: Table<unknown>, key: string): Uint8Array {
    return createHmac('sha256', this.lookupKey).update(`${table.name}\0${key}`).digest().subarray(0, LOOKUP_BYTES);
  }

  seal<T>(table: Table<T>, id: number, value: T): StoredRow {
    // A value that would fail its schema on load must fail now, while nothing is lost.
    const plaintext = encode(table.schema.parse(value));
    return {
      id,
      key: table.key ? this.lookup(table, table.key(value)) : null,
      owner: table.owner?.(value) ?? 0,
      rank: table.rank?.(value) ?? id,
      sealed: Buffer.concat([this.generation, seal(this.sealKey, plaintext, place(table, id))]),
    };
  }

  open<T>(table: Table<T>, row: SealedRow): Row<T> {
    const value = decode(table.schema, this.plaintext(table, row));
    if (value === undefined) throw damaged(table, row.id);
    return { id: row.id, value };
  }

  /** The row's value, still encoded. */
  plaintext(table: Table<unknown>, { id, sealed }: SealedRow): Buffer {
    const current = asBuffer(sealed).subarray(0, GENERATION_BYTES).equals(this.generation);
    const plaintext = current ? unseal(this.sealKey, sealed.subarray(GENERATION_BYTES), place(table, id)) : undefined;
    if (!plaintext) throw damaged(table, id);
    return plaintext;
  }

  /** Takes over another's keys, overwriting its own. */
  become(other: Sealer): void {
    other.sealKey.copy(this.sealKey);
    other.lookupKey.copy(this.lookupKey);
    other.generation.copy(this.generation);
    other.wipe();
  }

  wipe(): void {
    for (const key of [this.sealKey, this.lookupKey]) key.fill(0);
  }
}

function damaged(table: Table<unknown>, id: number): CloveError {
  return new CloveError(
    'profile',
    `The profile is damaged: record ${id} of "${table.name}" cannot be read. Clove has left it as it is. Restore the folder from a copy.`,
  );
}

function place(table: Table<unknown>, id: number): Buffer {
  return Buffer.from(`${table.name}.sealed.${id}`);
}
