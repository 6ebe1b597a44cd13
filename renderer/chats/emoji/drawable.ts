import type { Emoji } from './catalogue';

const SIZE = 24;

/** Leaves out the versions of Unicode that are newer than the system's emoji font, which would show as boxes. */
export function drawable(all: readonly Emoji[]): readonly Emoji[] {
  const pen = new OffscreenCanvas(SIZE, SIZE).getContext('2d', { willReadFrequently: true });
  if (!pen) return all;
  pen.font = `${SIZE}px ${getComputedStyle(document.body).fontFamily}`;
  pen.textBaseline = 'top';
  // A missing glyph takes the pen's black, and a sequence that the font cannot join is twice as wide.
  const draws = (emoji: string): boolean => {
    pen.clearRect(0, 0, SIZE, SIZE);
    pen.fillText(emoji, 0, 0);
    const coloured = pen.getImageData(0, 0, SIZE, SIZE).data.some((value, index) => index % 4 !== 3 && value > 0);
    return coloured && pen.measureText(emoji).width < 1.8 * SIZE;
  };
  const samples = new Map(all.toReversed().map(({ version, forms }) => [version, forms[0] ?? '']));
  const newest = [...samples].sort(([a], [b]) => b - a).find(([, emoji]) => draws(emoji))?.[0] ?? Infinity;
  return all.filter(({ version }) => version <= newest);
}
