import type { ReactNode } from 'react';
import { findHits } from './hits';

/** A text with the words of a search marked in it. */
export function Marked({ text, words }: { text: string; words: string }): ReactNode {
  if (words === '') return text;
  const hits = findHits(text, words);
  return [
    ...hits.flatMap(([start, end], index) => [
      text.slice(hits[index - 1]?.[1] ?? 0, start),
      <mark key={start}>{text.slice(start, end)}</mark>,
    ]),
    text.slice(hits.at(-1)?.[1] ?? 0),
  ];
}
