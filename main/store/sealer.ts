import { createHmac } from 'node:crypto';
import { asBuffer, deriveKey, seal, unseal } from '../base';

export interface ProfileKey {
  /** Counts the profile's keys, from 1. */
  generation: number;
  key: Uint8Array;
}

/** The key in force, and those before it under which rows may still be sealed. */
export type ProfileKeys = [current: ProfileKey, ...former: ProfileKey[]];

interface Derived extends ProfileKey {
  mark: Buffer;
  sealKey: Buffer;
  lookupKey: Buffer;
  /** The run that was last sealed or opened, since rows mostly come in order. */
  latest?: { secret: Buffer; key: Buffer };
}

const GENERATION_BYTES = 4;
const LOOKUP_BYTES = 16;

/** Shows that a database belongs to a key, and tells nothing about the key. */
export const checkOf = ({ key }: ProfileKey): Buffer => deriveKey(key, 'clove store check');

/**
 * Seals values, each bound to its table and row so that it cannot be moved to another. A row's key comes from the
 * profile key and the row's `secret`, so destroying either makes it unreadable. Format 1 and vital rows have no secret.
 */
export class Sealer {
  private current: Derived;
  private former: Derived[];

  /** It wipes the keys that it is given, when it is done with them. */
  constructor([current, ...former]: ProfileKeys) {
    this.current = derive(current);
    this.former = former.map(derive);
  }

  get keys(): ProfileKeys {
    return [this.current, ...this.former];
  }

  lookup(table: string, key: string): Buffer {
    return lookupUnder(this.current, table, key);
  }

  /** All that a row with this key may be filed under, while the profile key is being replaced. */
  lookups(table: string, key: string): Buffer[] {
    return [this.current, ...this.former].map((keys) => lookupUnder(keys, table, key));
  }

  seal(table: string, id: number, plaintext: Uint8Array, secret: Uint8Array | undefined): Buffer {
    return seal(rowKey(this.current, secret), plaintext, place(table, id), this.current.mark);
  }

  open(table: string, id: number, sealed: Uint8Array, secret: Uint8Array | undefined): Buffer | undefined {
    if (sealed.length < GENERATION_BYTES) return undefined;
    const generation = asBuffer(sealed).readUInt32BE();
    const keys = [this.current, ...this.former].find((each) => each.generation === generation);
    return keys && unseal(rowKey(keys, secret), sealed.subarray(GENERATION_BYTES), place(table, id));
  }

  /** Seals under this key from now on. */
  advance(next: ProfileKey): void {
    this.former.unshift(this.current);
    this.current = derive(next);
  }

  dropFormerKeys(): void {
    this.former.splice(0).forEach(wipe);
  }

  wipe(): void {
    this.dropFormerKeys();
    wipe(this.current);
  }
}

function derive({ generation, key }: ProfileKey): Derived {
  const mark = Buffer.alloc(GENERATION_BYTES);
  mark.writeUInt32BE(generation);
  const [sealKey, lookupKey] = [deriveKey(key, 'clove store seal'), deriveKey(key, 'clove store lookup')];
  return { generation, key, mark, sealKey, lookupKey };
}

function wipe({ key, sealKey, lookupKey, latest }: Derived): void {
  for (const each of [key, sealKey, lookupKey, latest?.key]) each?.fill(0);
}

function rowKey(keys: Derived, secret: Uint8Array | undefined): Buffer {
  if (!secret) return keys.sealKey;
  if (!keys.latest?.secret.equals(secret))
    keys.latest = { secret: Buffer.from(secret), key: createHmac('sha256', keys.sealKey).update(secret).digest() };
  return keys.latest.key;
}

function lookupUnder({ lookupKey }: Derived, table: string, key: string): Buffer {
  return createHmac('sha256', lookupKey).update(`${table}\0${key}`).digest().subarray(0, LOOKUP_BYTES);
}

function place(table: string, id: number): Buffer {
  return Buffer.from(`${table}.sealed.${id}`);
}
