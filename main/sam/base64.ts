import { asBuffer } from '../base';

/** I2P's base64, which has `-` and `~` for `+` and `/`. */
export function toBase64(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('base64').replaceAll('+', '-').replaceAll('/', '~');
}

/** Reads ordinary base64 too, and skips what is neither. */
export function fromBase64(text: string): Buffer {
  return Buffer.from(text.replaceAll('-', '+').replaceAll('~', '/'), 'base64');
}
