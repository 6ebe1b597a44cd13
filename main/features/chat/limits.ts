/** In UTF-8. Anything longer is better sent as a file. */
export const MAX_MESSAGE_BYTES = 100 * 1024;
/** In UTF-16 units. A draft may be too long to send, and is kept all the same. */
export const MAX_DRAFT_LENGTH = 2 * 1024 * 1024;
export const MAX_PAGE = 1000;
export const MAX_MESSAGES_AT_ONCE = 1000;
export const MAX_MENTIONS = 50;
export const MAX_TIMER_SECONDS = 365 * 24 * 60 * 60;
export const MAX_QUERY_LENGTH = 256;
/** A group's event has the longest: a SHA-256 in hex. */
export const MAX_ID_LENGTH = 64;
/** Edits that were begun in one chat and not finished. */
export const MAX_UNFINISHED_EDITS = 20;
/** Of what others have put in one chat, at 512 bytes a message and its text: four million short ones. */
export const MAX_CHAT_BYTES = 2 * 1024 ** 3;
/** The longest emoji, a kiss with two skin tones, is 15 UTF-16 units. */
export const MAX_EMOJI_LENGTH = 32;

const PICTURE = String.raw`\p{Extended_Pictographic}\ufe0f?\p{Emoji_Modifier}?`;
/** By its shape and not from a list, so that a newer system's emoji pass: a flag, a keycap, or joined pictures. */
export const ONE_EMOJI = new RegExp(
  String.raw`^(?:\p{Regional_Indicator}{2}|[\d#*]\ufe0f?\u20e3|\u{1f3f4}[\u{e0030}-\u{e007a}]{2,7}\u{e007f}|${PICTURE}(?:\u200d${PICTURE}){0,3})$`,
  'u',
);
