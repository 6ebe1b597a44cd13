import { z } from 'zod';
import { bytes, count, KEY_BYTES } from '../../../base';
import { MAX_CHUNK_BYTES, MIN_CHUNK_BYTES } from '../../../files';
import { defineFrame } from '../../../link';
import { addressSchema } from '../../../sam';

const id = z.string().regex(/^[0-9a-f]{32}$/);

/** All that a mailbox learns of a drop. The fetch key opens nothing. */
export const holdSchema = z.object({
  id,
  to: addressSchema,
  fetchKey: bytes(KEY_BYTES),
  chunks: count,
  chunkSize: count.min(MIN_CHUNK_BYTES).max(MAX_CHUNK_BYTES),
});

/** To a mailbox: pull this drop from me, and keep it for its recipient. */
export const holdFrame = defineFrame('mailbox.hold', 'mailbox-user', holdSchema);
/** To a mailbox, from either end: the drop is no longer needed. */
export const releaseFrame = defineFrame('mailbox.release', 'mailbox-user', z.object({ id }));
/** From a mailbox. `held` goes to both ends, once every chunk is on its disk. The others go to the sender. */
export const heldFrame = defineFrame(
  'mailbox.held',
  'mailbox',
  z.object({ id, result: z.enum(['held', 'full', 'refused', 'expired']).catch('refused') }),
);
