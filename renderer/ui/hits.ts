import { fold } from '../../main/base/contract';

export type Range = [start: number, end: number];

/** More marks than this in one text help nobody. */
const MAX_HITS = 100;
/** In UTF-16 units: how much of a message a result shows ahead of its first hit, and in all. */
const LEAD = 14;
const SNIPPET_LENGTH = 140;
/** A letter with its marks, among them the two that half-width kana take. */
const LETTER = /[^][\p{M}\uff9e\uff9f]*/gu;

/** Where the words are in a text, by the rules of the engine's search. The ranges are in order and apart. */
export function findHits(text: string, words: string): Range[] {
  // Folding changes lengths, so each folded unit remembers the letter that it came from.
  const sources: Range[] = [];
  let folded = '';
  if (/^[\n -~]*$/.test(text)) folded = text.toLowerCase();
  else {
    for (const { 0: letter, index } of text.matchAll(LETTER)) {
      folded += fold(letter);
      while (sources.length < folded.length) sources.push([index, index + letter.length]);
    }
  }
  const found: Range[] = [];
  for (const word of new Set(fold(words).split(/\s+/).filter(Boolean))) {
    let at = folded.indexOf(word);
    for (let count = 0; at !== -1 && count < MAX_HITS; count++) {
      const end = at + word.length;
      found.push([sources[at]?.[0] ?? at, sources[end - 1]?.[1] ?? end]);
      at = folded.indexOf(word, end);
    }
  }
  const hits: Range[] = [];
  for (const [start, end] of found.sort((a, b) => a[0] - b[0])) {
    const last = hits.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else hits.push([start, end]);
  }
  return hits.slice(0, MAX_HITS);
}

/** One line of a text, starting shortly before its first hit, at a word if there is one. */
export function snippet(text: string, words: string): string {
  const hit = findHits(text, words)[0]?.[0] ?? 0;
  let start = Math.max(0, hit - LEAD);
  if (start > 0) start += text.slice(start, hit).search(/\s/) + 1;
  const line = text
    .slice(start, start + SNIPPET_LENGTH)
    .replace(/\p{Surrogate}/gu, '')
    .replace(/\s+/g, ' ');
  return start > 0 ? `…${line}` : line;
}
