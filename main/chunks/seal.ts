import { createHmac } from 'node:crypto';
import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import { deriveKey, fromHex, seal, unseal } from '../base';
import type { ManifestDigest } from '../files';
import type { Address } from '../sam';

export const ID_BYTES = 16;
const RAW = 0;
const DEFLATE = 1;
/** The codecs that we decode, as a bit for each. */
export const CODECS = (1 << RAW) | (1 << DEFLATE);

const SAMPLE_BYTES = 1024;
/** Random bytes measure 7.8 in a sample of that size. Deflating them would cost more than sealing and hashing do. */
const INCOMPRESSIBLE_BITS = 7.5;

/** A drop as its two ends know it. */
export interface Drop extends ManifestDigest {
  id: string;
  key: Uint8Array;
}

/** All that it takes to fetch a drop's sealed chunks, and not enough to read them. */
export interface DropAccess {
  id: string;
  fetchKey: Uint8Array;
}

export interface DropKeys extends DropAccess {
  contentKey: Uint8Array;
}

export function keysOf({ id, key }: { id: string; key: Uint8Array }): DropKeys {
  return { id, fetchKey: deriveKey(key, 'clove drop fetch'), contentKey: deriveKey(key, 'clove drop content') };
}

/** What a proof is bound to. An early proof is made before the server's nonce is known. */
export interface Binding {
  puller: Address;
  server: Address;
  pullerNonce: Uint8Array;
  serverNonce: Uint8Array | undefined;
  /** The destinations in use, unless they are the two people's own. */
  ends?: { puller: Address; server: Address } | undefined;
}

export function prove(
  { id, fetchKey }: DropAccess,
  { puller, server, pullerNonce, serverNonce, ends }: Binding,
): Buffer {
  return createHmac('sha256', fetchKey)
    .update(
      ends ? `clove path proof${puller}${server}${ends.puller}${ends.server}` : `clove drop proof${puller}${server}`,
    )
    .update(fromHex(id))
    .update(pullerNonce)
    .update(serverNonce ?? '')
    .digest();
}

function associated(id: string, index: number, codec: number): Buffer {
  const data = Buffer.alloc(ID_BYTES + 5);
  data.write(id, 'hex');
  data.writeUInt8(codec, data.writeUInt32BE(index, ID_BYTES));
  return data;
}

function looksCompressible(data: Buffer): boolean {
  // An odd stride, so that records whose size is a power of two are sampled all over.
  const stride = Math.floor(data.length / SAMPLE_BYTES) | 1;
  const counts = new Uint16Array(256);
  let samples = 0;
  for (let at = 0; at < data.length; at += stride, samples++) {
    const byte = data[at] ?? 0;
    counts[byte] = (counts[byte] ?? 0) + 1;
  }
  let bits = 0;
  for (const count of counts) if (count > 0) bits -= (count / samples) * Math.log2(count / samples);
  return bits < INCOMPRESSIBLE_BITS;
}

/** `codecs` are those that the puller decodes. */
export async function sealChunk(keys: DropKeys, index: number, data: Buffer, codecs: number): Promise<Buffer> {
  const tryIt = (codecs & (1 << DEFLATE)) !== 0 && looksCompressible(data);
  const packed = tryIt ? await promisify(deflateRaw)(data, { level: 1 }) : data;
  const [codec, body] = packed.length < data.length ? [DEFLATE, packed] : [RAW, data];
  return seal(keys.contentKey, body, associated(keys.id, index, codec), Buffer.of(codec));
}

/** The chunk's `length` bytes, not yet checked against their hashes, or `undefined` if it is not that chunk. */
export async function openChunk(
  keys: DropKeys,
  index: number,
  sealed: Buffer,
  length: number,
): Promise<Buffer | undefined> {
  const codec = sealed[0];
  if (codec !== RAW && codec !== DEFLATE) return undefined;
  const body = unseal(keys.contentKey, sealed.subarray(1), associated(keys.id, index, codec));
  const options = { maxOutputLength: length, chunkSize: length + 64 };
  const data = body && codec === DEFLATE ? await promisify(inflateRaw)(body, options).catch(() => undefined) : body;
  return data?.length === length ? data : undefined;
}
