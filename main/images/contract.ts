import { z } from 'zod';

/** A larger image is shown as a file. A photo from a 50-megapixel camera takes about 20 MB. */
export const MAX_SHOWN_BYTES = 32 * 1024 * 1024;
/** Decoded, this many take 256 MiB. */
export const MAX_SHOWN_PIXELS = 2 ** 26;
/** A photo is held in memory while it is cleaned. */
export const MAX_CLEANED_BYTES = 256 * 1024 * 1024;

export const pictureSchema = z.object({
  /** From the file's first bytes, never its name. */
  type: z.enum(['image/jpeg', 'image/png', 'image/webp', 'image/gif']),
  /** In pixels, once turned upright. */
  width: z.number(),
  height: z.number(),
});
export type Picture = z.output<typeof pictureSchema>;
