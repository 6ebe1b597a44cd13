import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createDecipheriv } from 'node:crypto';
import { deriveKey } from '../base/aead';

const LONGEST_ROW = 4096;
const NONCE_BYTES = 12;

/**
 * All that someone with the profile's key could recover from its database and log, free pages included. It finds
 * each seal by its key generation and runs the cipher from there, without regard for rows or tags.
 */
export async function storedText({ dir }: { dir: string }): Promise<string> {
  const { key, generation } = JSON.parse(await readFile(join(dir, 'key.json'), 'utf8'));
  const sealKey = deriveKey(Buffer.from(key, 'base64'), 'clove store seal');
  const mark = Buffer.alloc(4);
  mark.writeUInt32BE(generation);
  const found: string[] = [];
  for (const name of ['clove.db', 'clove.db-wal']) {
    const file = await readFile(join(dir, name)).catch(() => Buffer.alloc(0));
    for (let at = file.indexOf(mark); at >= 0; at = file.indexOf(mark, at + 1)) {
      const sealed = file.subarray(at + mark.length, at + LONGEST_ROW);
      if (sealed.length <= NONCE_BYTES) continue;
      found.push(
        createDecipheriv('aes-256-gcm', sealKey, sealed.subarray(0, NONCE_BYTES))
          .update(sealed.subarray(NONCE_BYTES))
          .toString('latin1'),
      );
    }
  }
  return found.join('\n');
}
