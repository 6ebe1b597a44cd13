import { z } from 'zod';

/** A larger image is shown as a file. A photo from a 50-megapixel camera takes about 20 MB. */
export const MAX_SHOWN_BYTES = 32 * 1024 * 1024;
/** Decoded, this many take 256 MiB. */
export const MAX_SHOWN_PIXELS = 2 ** 26;
/** A drop of more images than this is shown as files. */
export const MAX_ALBUM = 32;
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

/** A picture that a chat shows. One that was pasted has no path. */
export const pictureFileSchema = pictureSchema.extend({
  name: z.string(),
  size: z.number(),
  path: z.string().nullable(),
});
export type PictureFile = z.output<typeof pictureFileSchema>;

/** `bytes` is base64. */
export const imageSchema = pictureSchema.extend({ bytes: z.string() });
export type Image = z.output<typeof imageSchema>;
