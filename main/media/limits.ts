/** A larger image is shown as a file. A photo from a 50-megapixel camera takes about 20 MB. */
export const MAX_SHOWN_BYTES = 32 * 1024 * 1024;
/** Decoded, this many take 256 MiB. */
export const MAX_SHOWN_PIXELS = 2 ** 26;
/** A drop of more images than this is shown as files. */
export const MAX_ALBUM = 32;
/** A photo is held in memory while it is cleaned. */
export const MAX_CLEANED_BYTES = 256 * 1024 * 1024;
