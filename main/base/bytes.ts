import { decode as decodeCbor, encode as encodeCbor } from 'cborg';
import { z } from 'zod';

export const hex = (bytes: Uint8Array): string => asBuffer(bytes).toString('hex');
export const fromHex = (text: string): Uint8Array => Buffer.from(text, 'hex');
export const sameBytes = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0;
export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** A byte string of exactly `min` bytes, or of `min` to `max`. */
export function bytes(min: number, max: number = min): z.ZodType<Uint8Array> {
  return z.custom<Uint8Array>((value) => value instanceof Uint8Array && value.length >= min && value.length <= max);
}

export const count = z.number().int().nonnegative();

export function encode(value: unknown): Uint8Array {
  return encodeCbor(value, { ignoreUndefinedProperties: true });
}

const STRICT = {
  strict: true,
  allowIndefinite: false,
  allowUndefined: false,
  allowBigInt: false,
  allowNaN: false,
  allowInfinity: false,
  rejectDuplicateMapKeys: true,
};

/** Strict CBOR, then the schema. Bytes that are not such a value give `undefined`. */
export function decode<T>(schema: z.ZodType<T>, data: Uint8Array): T | undefined {
  let value: unknown;
  try {
    value = decodeCbor(data, STRICT);
  } catch {
    // Includes the stack overflow of input nested thousands deep.
    return undefined;
  }
  return schema.safeParse(value).data;
}
