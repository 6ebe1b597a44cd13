import { z } from 'zod';

export { MAX_ALBUM, MAX_CLEANED_BYTES, MAX_SHOWN_BYTES, MAX_SHOWN_PIXELS } from './limits';
export { HEAD_BYTES, imageTypeOf, isNamedAsImage, whyUncleaned } from './formats';

export const pictureSchema = z.object({
  /** From the file's first bytes, never its name. */
  type: z.enum(['image/jpeg', 'image/png', 'image/webp', 'image/gif']),
  /** In pixels, once turned upright. */
  width: z.number(),
  height: z.number(),
});

/** A picture that a chat shows. One that was pasted or is sealed has no path. */
export const pictureFileSchema = pictureSchema.extend({
  name: z.string(),
  size: z.number(),
  path: z.string().nullable(),
});
export type PictureFile = z.output<typeof pictureFileSchema>;

/** `bytes` is base64. */
export const imageSchema = pictureSchema.extend({ bytes: z.string() });
export type Image = z.output<typeof imageSchema>;
