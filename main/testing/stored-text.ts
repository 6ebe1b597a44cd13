import { createCipheriv, createDecipheriv, createHmac } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deriveKey } from '../base/aead';
import { PAGE_RUNS, SECRET_BYTES, SECRET_PAGE_BYTES } from '../store/secret-page';

const LONGEST_ROW = 4096;
const NONCE_BYTES = 12;
const BLOCK_BYTES = 16;
/** How a page of secrets begins as one of SQLite's records: a null id, and a blob of that length. */
const SECRETS_HEADER = Buffer.from([
  4,
  0,
  0x80 | ((SECRET_PAGE_BYTES * 2 + 12) >> 7),
  (SECRET_PAGE_BYTES * 2 + 12) & 0x7f,
]);

function after(file: Buffer, mark: Buffer, length: number): Buffer[] {
  const found: Buffer[] = [];
  for (let at = file.indexOf(mark); at >= 0; at = file.indexOf(mark, at + 1))
    found.push(file.subarray(at + mark.length, at + mark.length + length));
  return found;
}

/** Every row is a CBOR map, whose first key is a word. From 24 keys on, their number takes a byte of its own. */
function startsARow(start: Buffer): boolean {
  const key = start.subarray(start[0] === 0xb8 ? 2 : 1);
  const length = key[0]! - 0x60;
  return length > 0 && length < 24 && /^[a-z]+$/i.test(key.toString('latin1', 1, 1 + length));
}

/**
 * All that someone with the profile's key could recover from its folder, free room and the log included. It tries
 * every row secret that lies anywhere in those files on every seal, without regard for rows or tags.
 */
export async function storedText({ dir }: { dir: string }, keyFile = join(dir, 'key.json')): Promise<string> {
  const { key, generation } = JSON.parse(await readFile(keyFile, 'utf8'));
  const sealKey = deriveKey(Buffer.from(key, 'base64'), 'clove store seal');
  const mark = Buffer.alloc(4);
  mark.writeUInt32BE(generation);
  const names = (await readdir(dir)).filter((name) => name.includes('.db'));
  const files = await Promise.all(names.map((name) => readFile(join(dir, name)).catch(() => Buffer.alloc(0))));
  const seals = files
    .flatMap((file) => after(file, mark, LONGEST_ROW))
    .filter((sealed) => sealed.length > NONCE_BYTES + BLOCK_BYTES);
  const secrets = new Set<string>();
  for (const page of files.flatMap((file) => after(file, SECRETS_HEADER, PAGE_RUNS * SECRET_BYTES)))
    for (let at = 0; at < page.length; at += SECRET_BYTES) secrets.add(page.toString('hex', at, at + SECRET_BYTES));

  // GCM's first block of key stream, for all seals in one call, shows cheaply which of them a key may open.
  const counters = Buffer.concat(seals.flatMap((sealed) => [sealed.subarray(0, NONCE_BYTES), Buffer.of(0, 0, 0, 2)]));
  const firstBytes = Uint8Array.from(seals, (sealed) => sealed[NONCE_BYTES]!);
  const found: string[] = [];
  const start = Buffer.alloc(BLOCK_BYTES);
  for (const secret of [undefined, ...secrets]) {
    const rowKey = secret ? createHmac('sha256', sealKey).update(secret, 'hex').digest() : sealKey;
    const stream = createCipheriv('aes-256-ecb', rowKey, null).update(counters);
    for (let index = 0; index < seals.length; index++) {
      if ((stream[index * BLOCK_BYTES]! ^ firstBytes[index]!) >> 5 !== 5) continue;
      const sealed = seals[index]!;
      for (let at = 0; at < BLOCK_BYTES; at++)
        start[at] = stream[index * BLOCK_BYTES + at]! ^ sealed[NONCE_BYTES + at]!;
      if (!startsARow(start)) continue;
      const cipher = createDecipheriv('aes-256-gcm', rowKey, sealed.subarray(0, NONCE_BYTES));
      found.push(cipher.update(sealed.subarray(NONCE_BYTES)).toString('latin1'));
    }
  }
  return found.join('\n');
}
