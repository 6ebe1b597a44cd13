import { z } from 'zod';
import { bytes, count, phraseSchema } from '../../base';
import type { Part } from '../cleaning-plan';
import { limitsSchema, MIB } from './limits';

/** The child's descriptor for messages. Each is CBOR after its length, and the answer to a `read` is the bare bytes. */
export const CHANNEL = 3;
export const LENGTH_BYTES = 4;
/** Of a file, in one message or answer. */
export const MAX_CARRIED_BYTES = MIB;
export const MAX_MESSAGE_BYTES = 3 * MIB;

export const kindSchema = z.enum(['pdf', 'office', 'opendocument', 'boxes']);
export type Kind = z.output<typeof kindSchema>;

/** The child's one argument, which other users of the computer can see. So it does not name the file. */
export const jobSchema = z.object({ kind: kindSchema, size: z.number(), limits: limitsSchema });
export type Job = z.output<typeof jobSchema>;

/** A part of a plan, or a number of zero bytes. */
export type Piece = Part | number;

export const messageSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('read'), position: count, length: count.max(MAX_CARRIED_BYTES) }),
  z.object({
    type: z.literal('pieces'),
    pieces: z.array(z.union([count, z.tuple([count, count]), bytes(0, MAX_CARRIED_BYTES)])),
  }),
  z.object({ type: z.literal('cleaned'), removed: z.array(phraseSchema), kept: z.array(phraseSchema) }),
  z.object({ type: z.literal('refused'), reason: phraseSchema }),
]);
export type Message = z.output<typeof messageSchema>;

let zeros: Buffer | undefined;

/** Every run of zeros shares one buffer. */
export function partsOf(piece: Piece): Part[] {
  if (typeof piece !== 'number') return [piece];
  const block = (zeros ??= Buffer.alloc(MIB));
  return Array.from({ length: Math.ceil(piece / MIB) }, (_, index) => block.subarray(0, piece - index * MIB));
}
