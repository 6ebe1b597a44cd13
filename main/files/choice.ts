import { type Entry, type Summary, TOP } from './manifest';
import { Mark } from './marks';
import { safeName } from './names';

/** The top entries that a receiver has chosen: the index of the first, and their number. */
export interface Tops {
  first: number;
  count: number;
}

export function chosenTops(entries: readonly Entry[], marks: Uint8Array): Tops {
  const isChosen = ({ parent }: Entry, index: number): boolean => parent === TOP && marks[index] !== Mark.skipped;
  return { first: entries.findIndex(isChosen), count: entries.filter(isChosen).length };
}

/** What a drop is called once only these are taken, if they are in it. */
export function headingOf(
  entries: readonly Entry[],
  { first, count }: Tops,
): Pick<Summary, 'name' | 'kind'> | undefined {
  const entry = entries[first];
  if (entry?.parent !== TOP) return undefined;
  const single = entry.kind === 'folder' ? 'folder' : 'file';
  return { name: safeName(entry.name), kind: count > 1 ? 'many' : single };
}
