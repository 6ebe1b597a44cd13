import { z } from 'zod';
import { refusal } from '../base/contract';

/** A b32 address in its one canonical form. The last letter holds a single bit of the hash, so it is a or q. */
export const addressSchema = z
  .string()
  .regex(/^[a-z2-7]{51}[aq]\.b32\.i2p$/, refusal('check.notAddress'))
  .brand<'Address'>();
export type Address = z.output<typeof addressSchema>;
