import { randomBytes, scrypt } from 'node:crypto';
import { z } from 'zod';
import { CloveError, KEY_BYTES, normalisePassphrase, phrase } from '../base';

export const SALT_BYTES = 16;

/** scrypt's parameters. The upper bounds, 1 GiB and some seconds, keep a doctored file from stalling the machine. */
export const costSchema = z.object({
  logN: z.number().int().min(14).max(20),
  r: z.literal(8),
  p: z.number().int().min(1).max(4),
});
export type Cost = z.output<typeof costSchema>;

/** 128 MiB for each guess. */
export const COST: Cost = { logN: 17, r: 8, p: 1 };

export const newSalt = (): Buffer => randomBytes(SALT_BYTES);

export async function stretch(passphrase: string, salt: Uint8Array, { logN, r, p }: Cost): Promise<Buffer> {
  const text = normalisePassphrase(passphrase);
  if (text === '') throw new CloveError('invalid', phrase('store.emptyPassphrase'));
  const N = 2 ** logN;
  return new Promise((resolve, reject) => {
    scrypt(text, salt, KEY_BYTES, { N, r, p, maxmem: 256 * N * r }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}
