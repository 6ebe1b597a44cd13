/** Characters that move the cursor, break the line or reverse what follows. Joiners stay, for emoji and scripts. */
const UNPRINTABLE = /[\p{Cc}\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]/gu;

/** Hangul's fillers and the empty Braille pattern, which draw as a space but are not one. */
const BLANKS = /[\u115f\u1160\u3164\uffa0\u2800]/g;
const INVISIBLE = /^[\s\p{M}\p{Cf}\p{Default_Ignorable_Code_Point}]*$/u;

export function utf8Length(text: string): number {
  return new TextEncoder().encode(text).length;
}

/** A name or note as one line that cannot disguise itself or what is shown next to it. */
export function oneLine(text: string): string {
  const line = text
    .replace(/[\t-\r\u2028\u2029]/g, ' ')
    .replace(BLANKS, ' ')
    .replace(UNPRINTABLE, '')
    .replace(/\s+/g, ' ')
    .trim()
    .normalize('NFC');
  return INVISIBLE.test(line) ? '' : line;
}

/** The first `length` code points. */
export function clip(text: string, length: number): string {
  return Array.from(text.slice(0, length * 2))
    .slice(0, length)
    .join('');
}

/** What stands for a contact who has no name. */
export function shortAddress(address: string): string {
  return `${address.slice(0, 8)}…`;
}

/**
 * Undoes what keyboards, input methods and clipboards do to the same words: composed or split accents, full-width
 * letters, curled quotes, invisible marks and stray spaces. Stored keys depend on it, so it must never change.
 */
export function normalisePassphrase(passphrase: string): string {
  return passphrase
    .replace(/[\u00ad\u200b\u200e\u200f\u2060\ufeff]|\ufe0e|\ufe0f/g, '')
    .normalize('NFKC')
    .replace(/[‘’]/g, "'")
    .replace(/[“”]/g, '"')
    .replace(/\s+/g, ' ')
    .trim();
}

/** Text that stays text in a page, between tags or in a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
