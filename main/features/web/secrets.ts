import { timingSafeEqual } from 'node:crypto';
import { base32nopad } from '@scure/base';
import { hex, type Random } from '../../base';
import { sha256 } from '../../files';
import { SECRET_BYTES } from './urls';

const ID_BYTES = 16;

export const newId = (random: Random): string => hex(random(ID_BYTES));

export const newSecret = (random: Random): string => base32nopad.encode(random(SECRET_BYTES)).toLowerCase();

/** Case does not count, since a URL may be read out or typed. */
export const digestOfSecret = (secret: string): Buffer => sha256(Buffer.from(secret.toLowerCase()));

export const isSecret = (given: string, secret: string): boolean =>
  timingSafeEqual(digestOfSecret(given), digestOfSecret(secret));
