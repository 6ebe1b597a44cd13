/** In the picture's own pixels, once it is upright. */
export interface Rect {
  x: number;
  y: number;
  width: number;
  height: number;
}

export type Size = Pick<Rect, 'width' | 'height'>;
export type Point = Pick<Rect, 'x' | 'y'>;
export type Tool = 'black' | 'crop';

export interface Mark {
  tool: Tool;
  rect: Rect;
}

/** What takes a picture's place, and the marks from which it can be made again. */
export interface Edit {
  marks: readonly Mark[];
  file: File;
}

const within = (value: number, most: number): number => Math.max(0, Math.min(most, value));

/** Whole pixels, so that no edge blends with what lay under it. A black-out grows to them, and a crop shrinks. */
export function rectBetween(a: Point, b: Point, tool: Tool, { width, height }: Size): Rect {
  const [first, last] = tool === 'black' ? [Math.floor, Math.ceil] : [Math.ceil, Math.floor];
  const [x, y] = [within(first(Math.min(a.x, b.x)), width), within(first(Math.min(a.y, b.y)), height)];
  const [right, bottom] = [within(last(Math.max(a.x, b.x)), width), within(last(Math.max(a.y, b.y)), height)];
  return { x, y, width: Math.max(0, right - x), height: Math.max(0, bottom - y) };
}

export function moved(rect: Rect, by: Point, size: Size): Rect {
  const [x, y] = [within(rect.x + by.x, size.width - rect.width), within(rect.y + by.y, size.height - rect.height)];
  return { ...rect, x, y };
}

export function resized(rect: Rect, by: Point, size: Size): Rect {
  const width = Math.max(1, within(rect.width + by.x, size.width - rect.x));
  return { ...rect, width, height: Math.max(1, within(rect.height + by.y, size.height - rect.y)) };
}

/** The latest crop stands, so that a second try needs no undo. */
export function cropOf(marks: readonly Mark[], { width, height }: Size): Rect {
  return marks.findLast(({ tool }) => tool === 'crop')?.rect ?? { x: 0, y: 0, width, height };
}
