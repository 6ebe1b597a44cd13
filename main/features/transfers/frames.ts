import { z } from 'zod';
import { bytes, count, KEY_BYTES } from '../../base';
import { HASH_BYTES, MAX_MANIFEST_BYTES, MAX_NAME_BYTES, MIN_CHUNK_BYTES } from '../../files';
import type { Frame } from '../../link';
import { MAP_CELLS, MAX_DROP_ENTRIES, MAX_VOICE_MS, MAX_WAVEFORM_BARS } from './contract';

/** A manifest up to this size rides in the offer, which then still fits one datagram. */
export const INLINE_MANIFEST_BYTES = 2048;

const id = z.string().regex(/^[0-9a-f]{32}$/);

/** Its numbers are checked by `isWithinLimits`, so that an offer past a limit can be refused rather than skipped. */
export const offerSchema = z.object({
  id,
  key: bytes(KEY_BYTES),
  name: z.string().max(MAX_NAME_BYTES),
  kind: z.enum(['file', 'folder', 'many']),
  size: count,
  files: count,
  entries: count,
  chunkSize: count,
  manifestSize: count,
  /** The hash of each page of the manifest. */
  pages: bytes(0, (MAX_MANIFEST_BYTES / MIN_CHUNK_BYTES) * HASH_BYTES),
  manifest: bytes(0, MIN_CHUNK_BYTES).optional(),
  /** The failed drop whose missing files these are. */
  retryOf: id.optional(),
  /** Marks its one file as a voice note. With one that is malformed, the file is an ordinary one. */
  voice: z
    .object({ ms: count.max(MAX_VOICE_MS), waveform: bytes(0, MAX_WAVEFORM_BARS) })
    .optional()
    .catch(undefined),
});
export type Offer = z.output<typeof offerSchema>;

/** Why one side holds a transfer. A reason from a later version reads as `disk-error`. */
const holdSchema = z.enum(['user', 'disk-full', 'drive-gone', 'disk-error']).catch('disk-error');

/** Why an offer is refused. A reason from a later version reads as `limits`. */
const refusalSchema = z.enum(['limits', 'manifest', 'unanswered', 'unfinished']).catch('limits');
export type Refusal = z.output<typeof refusalSchema>;

const controlSchema = z.discriminatedUnion('action', [
  /** `tops` is there if some were left out: the first of the top entries that were chosen, and their number. */
  z.object({
    id,
    action: z.literal('accept'),
    size: count,
    files: count,
    tops: z.object({ first: count, count }).optional(),
  }),
  z.object({ id, action: z.literal('decline') }),
  z.object({ id, action: z.literal('refuse'), why: refusalSchema.optional() }),
  /**
   * With `lost` no user cancelled it: its sender does not know the drop as the other side does.
   * With `expired`, its message has disappeared. `offer` is the event of an offer that its sender takes back.
   */
  z.object({
    id,
    action: z.literal('cancel'),
    lost: z.boolean().optional(),
    expired: z.boolean().optional(),
    offer: z.string().max(64).optional(),
  }),
  z.object({ id, action: z.literal('pause'), why: holdSchema }),
  z.object({ id, action: z.literal('resume') }),
  /** `marks` is left out if every file that was asked for arrived. */
  z.object({ id, action: z.literal('end'), marks: bytes(1, MAX_DROP_ENTRIES).optional() }),
]);
export type Control = z.output<typeof controlSchema>;

const progressSchema = z.object({
  id,
  bytes: count,
  streams: count,
  paths: count.optional(),
  map: z.string().max(MAP_CELLS).regex(/^\d*$/),
});
type ProgressReport = z.output<typeof progressSchema>;

/** `at` is the sender's wall clock, in milliseconds. It is shown, and orders nothing. */
const datedOfferSchema = offerSchema.extend({ at: count.optional() });
type DatedOffer = z.output<typeof datedOfferSchema>;

export const offerFrame: Frame<DatedOffer> = {
  kind: 'file.offer',
  role: 'contact',
  schema: datedOfferSchema,
  authored: ({ at }) => ({ at }),
};
export const controlFrame: Frame<Control> = {
  kind: 'file.control',
  role: 'contact',
  schema: controlSchema,
  recalls: (control) => (control.action === 'cancel' ? control.offer : undefined),
};
export const progressFrame: Frame<ProgressReport> = { kind: 'file.progress', role: 'contact', schema: progressSchema };
