/** Accents of Latin, Greek and Cyrillic, and Hebrew and Arabic vowel marks. Other scripts' marks change the word. */
// eslint-disable-next-line no-misleading-character-class
const MARKS = /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f\u0670\u0640\u00ad\u200b-\u200f\ufe0f]/g;
/** Letters that Unicode does not take apart, and those that Arabic, Persian and Urdu keyboards type differently. */
const PLAIN: Record<string, string> = {
  ...{ ø: 'o', ł: 'l', đ: 'd', ħ: 'h', æ: 'ae', œ: 'oe', ς: 'σ', '’': "'", ß: 'ss' },
  ...{ '\u0643': '\u06a9', '\u064a': '\u06cc', '\u0649': '\u06cc', '\u0671': '\u0627' },
  ...{ '\u0629': '\u0647', '\u06d5': '\u0647', '\u06c1': '\u0647', '\u06be': '\u0647' },
};
/** Arabic's and Persian's. In both the last hex digit is the value. */
const DIGITS = /[\u0660-\u0669\u06f0-\u06f9]/g;
const IRREGULAR = new RegExp(`[${Object.keys(PLAIN).join('')}]`, 'g');

/** Text as search compares it: without case, accents or differences of width. */
export function fold(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  // Going through upper case unites the dotted and the dotless i.
  const bare = text.normalize('NFKD').toUpperCase().toLowerCase().replace(MARKS, '');
  return bare
    .replace(IRREGULAR, (letter) => PLAIN[letter] ?? letter)
    .replace(DIGITS, (digit) => String(digit.charCodeAt(0) % 16))
    .normalize('NFC');
}
