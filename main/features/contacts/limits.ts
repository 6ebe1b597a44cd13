/** In UTF-16 units. With a pre-key bundle, the longest name and note still fit one datagram. */
export const MAX_NAME_LENGTH = 64;
export const MAX_NOTE_LENGTH = 280;
