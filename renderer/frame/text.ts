/** A page ends at whichever comes first, so that laying it out stays quick. */
export const PAGE_LINES = 500;
export const PAGE_LENGTH = 50_000;
/** Each is marked, and more help nobody. */
export const MAX_MATCHES = 10_000;

export type Match = [start: number, end: number];

/** UTF-16 if it begins with its mark, and else UTF-8 or Windows-1252. Gives nothing for a file that is not text. */
export function decodeText(bytes: Uint8Array): string | undefined {
  const mark = bytes.subarray(0, 2).join();
  const encoding = mark === '255,254' ? 'utf-16le' : mark === '254,255' ? 'utf-16be' : 'utf-8';
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes('\0')) return undefined;
  // One bad byte does not make a file with other, sound UTF-8 in it something else.
  const isLegacy = encoding === 'utf-8' && text.includes('\ufffd') && !/[\u0080-\ufffc]/.test(text);
  return isLegacy ? new TextDecoder('windows-1252').decode(bytes) : text;
}

/** Where each page begins. A line is split only if it is longer than a page, and a character never. */
export function pageStarts(text: string): number[] {
  const starts = [0];
  for (let start = 0; ;) {
    const most = text.slice(start, start + PAGE_LENGTH);
    const lines = most.split('\n', PAGE_LINES + 1);
    if (start + most.length === text.length && (lines[PAGE_LINES] === undefined || isLastBreak(most, lines)))
      return starts;
    const whole = lines.slice(0, -1).reduce((length, line) => length + line.length + 1, 0);
    start += whole > 0 ? whole : most.replace(/[\ud800-\udbff]$/, '').length;
    starts.push(start);
  }
}

const isLastBreak = (page: string, lines: string[]): boolean => lines.at(-1) === '' && lines.join('\n') === page;

/** The first places where the words stand as typed, in any case. It looks for one more than MAX_MATCHES. */
export function findMatches(text: string, words: string): Match[] {
  const matches: Match[] = [];
  if (words === '') return matches;
  for (const { 0: found, index } of text.matchAll(new RegExp(words.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&'), 'giu')))
    if (matches.push([index, index + found.length]) > MAX_MATCHES) break;
  return matches;
}
