/** Accents of Latin, Greek and Cyrillic, and Hebrew and Arabic vowel marks. Other scripts' marks change the word. */
// eslint-disable-next-line no-misleading-character-class
const MARKS = /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f\u0670\u0640\u00ad\u200b-\u200f\ufe0f]/g;
/** Letters that Unicode does not take apart. */
const PLAIN: Record<string, string> = { ø: 'o', ł: 'l', đ: 'd', ħ: 'h', æ: 'ae', œ: 'oe', ς: 'σ', '’': "'", ß: 'ss' };
const IRREGULAR = new RegExp(`[${Object.keys(PLAIN).join('')}]`, 'g');

/** Text as search compares it: without case, accents or differences of width. */
export function fold(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  // Going through upper case unites the dotted and the dotless i.
  const bare = text.normalize('NFKD').toUpperCase().toLowerCase().replace(MARKS, '');
  return bare.replace(IRREGULAR, (letter) => PLAIN[letter] ?? letter).normalize('NFC');
}
