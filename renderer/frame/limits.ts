/** Text is decoded and searched whole. */
export const MAX_TEXT_BYTES = 16 * 1024 * 1024;
/** pdf.js keeps each part of the file that it has read. */
export const MAX_PDF_BYTES = 512 * 1024 * 1024;
/** Each page has an element, drawn or not, and a small file can claim millions. */
export const MAX_PDF_PAGES = 10_000;
/** A larger image in a PDF is left out. An A3 scan at 600 dpi has 70 million. */
export const MAX_PDF_IMAGE_PIXELS = 150_000_000;
