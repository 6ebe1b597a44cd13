/** From `start` up to `end`, which is left out. */
export interface Span {
  start: number;
  end: number;
}

/** What a `Range` header asks for. RFC 9110 lets a server ignore one that is malformed or has several ranges. */
export function parseRange(header: string | null | undefined, size: number): Span | 'whole' | 'unsatisfiable' {
  const [, first = '', last = ''] = /^bytes=(\d*)-(\d*)$/i.exec(header ?? '') ?? [];
  if (first === '' && last === '') return 'whole';
  if (first !== '' && last !== '' && Number(last) < Number(first)) return 'whole';
  const start = first === '' ? Math.max(0, size - Number(last)) : Number(first);
  const end = first === '' || last === '' ? size : Math.min(size, Number(last) + 1);
  return start < end ? { start, end } : 'unsatisfiable';
}
