import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { phraseSchema } from '../../base/contract';
import { MAX_DROP_BYTES, MAX_DROP_ENTRIES } from '../../files/contract';
import { imageSchema, pictureFileSchema } from '../../media/contract';
import { addressSchema } from '../../sam/contract';
import { whoSchema } from '../contacts/contract';
import { lastStates, MAX_ENTRIES_PAGE, MAX_VOICE_MS, MAX_WAVEFORM_BARS, MIN_SPEED_CAP } from './limits';

export * from './limits';
export {
  isOver,
  MAX_COPY_BYTES,
  MAX_DROP_BYTES,
  MAX_PASTE_BYTES,
  MAX_VOICE_MS,
  MAX_WAVEFORM_BARS,
  MIN_SPEED_CAP,
} from './limits';
export const transferStateSchema = z.enum([
  /** The sender is reading the files. `bytes` counts what it has read. */
  'preparing',
  /** The receiver has yet to accept or decline. */
  'offered',
  /** Accepted, but nothing can move until the other side is reachable. */
  'waiting',
  'active',
  /** By either user, or by Clove when there is a `problem`. */
  'paused',
  ...lastStates,
]);
export type TransferState = z.output<typeof transferStateSchema>;

/** `path` is inside the drop, with `/` between its parts. `reason` is a sentence in English. */
export const noticeSchema = z.object({ path: z.string(), reason: z.string(), reasonPhrase: phraseSchema.optional() });
export type Notice = z.output<typeof noticeSchema>;

/** What a drop could give away. `photos` counts those that are cleaned unless sent as originals. */
const privacySchema = z.object({ photos: z.number(), uncleaned: z.array(noticeSchema), uncleanedCount: z.number() });
export type Privacy = z.output<typeof privacySchema>;

/** `text` is the phrase in English. */
const findingSchema = z.object({ text: z.string(), phrase: phraseSchema });

/** What `clean` does to a drop's files, apart from its photos. Each list holds the first MAX_NOTICES. */
const cleaningSchema = z.object({
  /** `kept` may still identify someone, and Clove cannot remove it. */
  cleaned: z.array(z.object({ path: z.string(), removed: z.array(findingSchema), kept: z.array(findingSchema) })),
  cleanedCount: z.number(),
  /** These would be left out. */
  refused: z.array(noticeSchema),
  refusedCount: z.number(),
  /** The paths of those that are of no kind that Clove cleans, and would go as they are. */
  untouched: z.array(z.string()),
  untouchedCount: z.number(),
});
export type Cleaning = z.output<typeof cleaningSchema>;

/** A voice note's length, and its loudness from 0 to 255 in equal stretches. Both are the sender's word. */
const voiceSchema = z.object({
  ms: z.number().int().min(0).max(MAX_VOICE_MS),
  waveform: z.array(z.number().int().min(0).max(255)).max(MAX_WAVEFORM_BARS),
});
export type Voice = z.output<typeof voiceSchema>;

export const transferSchema = z.object({
  /** What a chat message of kind `file` holds in `transfer`. */
  id: z.string(),
  /** A contact's address or a group's id. */
  chat: z.string(),
  /** The contact, or in a group the one who sent it. */
  peer: addressSchema,
  /** The name of the file or folder, or of the first of several that the receiver took. It is safe to show. */
  name: z.string(),
  /** One file, one folder, or several things. */
  kind: z.enum(['file', 'folder', 'many']),
  direction: z.enum(['in', 'out']),
  state: transferStateSchema,
  /** Verified by the receiver, of `size`. */
  bytes: z.number(),
  /** `size` and `files` leave out what the receiver unticked. */
  size: z.number(),
  files: z.number(),
  /** Bytes a second. */
  speed: z.number(),
  secondsLeft: z.number().nullable(),
  streams: z.number(),
  /** The pairs of destinations that its streams run between. */
  paths: z.number(),
  /** Incoming: bytes a second over each of them, with those of other transfers that share it. */
  pathSpeeds: z.array(z.number()),
  /** A digit for each run of chunks, from 0 (none of it) to 9 (all of it). Empty if unknown, and once it is over. */
  map: z.string(),
  /** Incoming: where it landed, unless it is sealed. For `many` that is the folder that holds them. Outgoing: the first source. */
  path: z.string().nullable(),
  /** Whether opening `path` would run a program, so that the user must be asked first. */
  program: z.boolean(),
  /** Why it is paused, waiting or failed, in English. */
  problem: z.string().nullable(),
  /** The same for any language. It is there whenever `problem` is. */
  problemPhrase: phraseSchema.optional(),
  pausedBy: z.enum(['me', 'peer', 'problem']).nullable(),
  /** Files that did not arrive. The rest did, and `transfers.retry` sends only these. */
  failures: z.array(noticeSchema),
  failureCount: z.number(),
  /** What the sender left out, such as links. */
  skipped: z.array(noticeSchema),
  skippedCount: z.number(),
  canRetry: z.boolean(),
  /** Set if it is nothing but images that `transfers.image` will give: ours once offered, theirs once done. */
  pictures: z.array(pictureFileSchema).optional(),
  /** Its files are in the profile, sealed, or are on their way there. They go when its message does. */
  sealed: z.boolean().optional(),
  /** It was sealed, and the copy has been deleted to free its room, or was left out of a backup. */
  freed: z.boolean().optional(),
  /** An offer that the window keeps sealed unless told otherwise: photos, a voice note, or anything under a timer. */
  sealByDefault: z.boolean().optional(),
  /** The window can read its files: it is sealed and has some, or is one plain file. */
  readable: z.boolean().optional(),
  /** Outgoing: it was sent with `clean`, so the files at `path` are not what went. */
  cleaned: z.boolean().optional(),
  voice: voiceSchema.optional(),
  /** It has been cleared from the list, and is kept for its card in the chat. */
  cleared: z.boolean().optional(),
  /** When it was offered. For an incoming one that is the sender's word, but never later than its arrival. */
  at: z.number(),
  endedAt: z.number().nullable(),
});
export type Transfer = z.output<typeof transferSchema>;

export const entrySchema = z.object({
  /** What `transfers.accept` takes in `skip`. */
  index: z.number(),
  /** As it will be saved, with `/` between its parts. A folder comes before what it holds. */
  path: z.string(),
  kind: z.enum(['file', 'folder']),
  size: z.number(),
  /** Only in a sealed drop: whether this one is in it. */
  held: z.boolean().optional(),
});
export type TransferEntry = z.output<typeof entrySchema>;

export const transferSettingsSchema = z.object({
  /** Bytes a second in each direction, over all transfers. */
  speedCap: z.number().int().min(MIN_SPEED_CAP).nullable(),
  /** Whether the desktop app holds off idle sleep while a transfer is `active`. */
  keepAwake: z.boolean(),
  /** Whether a long transfer may use throwaway destinations for more paths. */
  extraPaths: z.boolean(),
  /** Contacts whose offers of up to `maxBytes` are accepted unasked. */
  autoAccept: z.array(z.object({ address: addressSchema, maxBytes: z.number() })),
});
export type TransferSettings = z.output<typeof transferSettingsSchema>;

const pathSchema = z.string().min(1).max(32_768);
/** Absolute, since the caller's working folder is not the engine's. */
const paths = z.array(pathSchema).min(1).max(MAX_DROP_ENTRIES);
const sending = z.strictObject({
  chat: whoSchema,
  /** Sends photos with their location and camera data. */
  original: z.boolean().optional(),
  /** Also cleans documents and videos, and dates every file when it is sent. One that cannot be cleaned is left out. */
  clean: z.boolean().optional(),
  /** A file that cannot be cleaned fails the whole drop, before anything is offered. */
  allOrNothing: z.boolean().optional(),
  /** Follows the offer as a text message with `captionOf`. A blank one is none. */
  caption: z.string().optional(),
});
export type Sending = Omit<z.output<typeof sending>, 'chat'>;
/** Keeps a sealed copy in the profile, and sends from that. Past MAX_COPY_BYTES none is kept. */
const sealed = z.boolean().optional();
/** `bytes` is base64. More than MAX_PASTE_BYTES is refused with `too-large`. */
const pasted = { name: z.string().max(1024), bytes: z.string() };
/** An id, or a start of one that no other has. */
const one = z.strictObject({ id: z.string().min(1).max(64) });

export const transferContract = {
  /** Oldest first. With `cleared`, also those that have been cleared from the list. */
  'transfers.list': { params: z.strictObject({ cleared: z.boolean().optional() }), result: z.array(transferSchema) },
  /** What `transfers.send` would offer, or with `id` what `transfers.forward` would. It reads only the first bytes of files. */
  'transfers.preview': {
    params: z.strictObject({ paths: paths.optional(), id: one.shape.id.optional() }),
    result: transferSchema
      .pick({ name: true, kind: true, size: true, files: true, skipped: true, skippedCount: true })
      .extend({ folders: z.number(), ...privacySchema.shape }),
  },
  /** Returns once the drop is listed and within the limits, while `preparing`. The chat's message appears once the drop is `offered`. */
  'transfers.send': { params: sending.extend({ paths, sealed }), result: transferSchema },
  'transfers.sendBytes': {
    params: sending.extend({ ...pasted, sealed, voice: voiceSchema.optional() }),
    result: transferSchema,
  },
  /** Offers a sealed transfer's files anew, from a sealed copy of their own. No plain one is made. */
  'transfers.forward': { params: sending.extend(one.shape), result: transferSchema },
  /** What `clean` would do to files on disk, to a sealed transfer's, or to pasted bytes. It sends and changes nothing. */
  'transfers.previewCleaning': {
    params: z.union([z.strictObject({ paths }), one, z.strictObject(pasted)]),
    result: cleaningSchema,
  },
  /** Makes a plain copy of a sealed transfer, or of one file in it, by default in the downloads folder. */
  'transfers.save': {
    params: one.extend({ entry: z.number().int().nonnegative().optional(), folder: pathSchema.optional() }),
    /** `path` is the copy, or for several things their folder. `failures` are those that were damaged, and left out. */
    result: z.object({ path: z.string(), failures: z.array(noticeSchema), failureCount: z.number() }),
  },
  /** What each chat's attachments take in the profile, most first. `freeable` leaves out transfers that are not over. */
  'transfers.storage': {
    params: z.strictObject({}),
    result: z.array(z.object({ chat: z.string(), bytes: z.number(), count: z.number(), freeable: z.number() })),
  },
  /** Deletes the attachments of one transfer or of a chat's, if they are over. The messages stay. Gives the bytes freed. */
  'transfers.free': { params: z.union([one, z.strictObject({ chat: whoSchema })]), result: z.number() },
  /** One of a transfer's `pictures`. A file that has been moved or changed since is refused with `not-found`. */
  'transfers.image': { params: one.extend({ index: z.number().int().nonnegative().default(0) }), result: imageSchema },
  /** An image that is about to be sent, from its path or its bytes in base64, if it is within the limits for showing one. */
  'transfers.previewImage': {
    params: z.union([z.strictObject({ path: pathSchema }), z.strictObject({ bytes: z.string() })]),
    result: imageSchema,
  },
  /** A long list is fetched from the sender first, and is refused with `offline` while they are away. */
  'transfers.entries': {
    params: one.extend({
      offset: z.number().int().nonnegative().default(0),
      limit: z.number().int().min(1).max(MAX_ENTRIES_PAGE).default(MAX_ENTRIES_PAGE),
    }),
    result: z.object({ total: z.number(), entries: z.array(entrySchema) }),
  },
  /** Skipping a folder skips all that it holds. Too little free space is refused with `disk`, and the offer stays. */
  'transfers.accept': {
    params: one.extend({
      folder: pathSchema.optional(),
      /** Keeps it in the profile, sealed, in place of a folder. */
      sealed: z.boolean().optional(),
      skip: z.array(z.number().int().nonnegative()).max(MAX_DROP_ENTRIES).optional(),
    }),
    result: transferSchema,
  },
  'transfers.decline': { params: one, result: transferSchema },
  'transfers.pause': { params: one, result: transferSchema },
  /** Lifts our own pause, or one for a problem. The other side's pause is theirs to lift. */
  'transfers.resume': { params: one, result: transferSchema },
  'transfers.cancel': { params: one, result: transferSchema },
  /** For a transfer with `canRetry`. The sender offers what is missing as a new transfer, which the sender gets back. */
  'transfers.retry': { params: one, result: transferSchema },
  /** Returns once the transfer is in one of the last states. */
  'transfers.wait': { params: one, result: transferSchema },
  /** Clears a transfer that is over from the list, or with no id all of them. Received files stay, sealed or not, and so do chats' cards. */
  'transfers.remove': { params: one.partial(), result: z.null() },
  'transfers.settings': { params: z.strictObject({}), result: transferSettingsSchema },
  'transfers.configure': {
    params: z.strictObject(
      transferSettingsSchema.pick({ speedCap: true, keepAwake: true, extraPaths: true }).partial().shape,
    ),
    result: transferSettingsSchema,
  },
  /** A null turns it off. */
  'transfers.autoAccept': {
    params: z.strictObject({ contact: whoSchema, maxBytes: z.number().int().min(0).max(MAX_DROP_BYTES).nullable() }),
    result: transferSettingsSchema,
  },
} satisfies Contract;

export const transferEvents = [
  /** A new transfer or a change. A change of state comes at once, and progress a few times a second. */
  z.object({ type: z.literal('transfer'), transfer: transferSchema }),
  /** It has left the list. `kept` is what its card in the chat goes on showing. */
  z.object({ type: z.literal('transfer-removed'), id: z.string(), kept: transferSchema.optional() }),
  /** Once for each incoming offer. Its state is not `offered` if it was accepted unasked. */
  z.object({ type: z.literal('offer'), transfer: transferSchema }),
  /** Once, on reaching a last state. */
  z.object({ type: z.literal('transfer-ended'), transfer: transferSchema }),
  z.object({ type: z.literal('transfer-settings'), settings: transferSettingsSchema }),
] as const;
export type TransferEvent = z.output<(typeof transferEvents)[number]>;
