import { inEnglish } from '../../../../locales';
import { escapeHtml, type Phrase } from '../../../base';

/** HTML that is known to be ours. */
export class Markup {
  constructor(readonly source: string) {}
}

type Part = string | number | Phrase | Markup | Markup[] | false | undefined;

function sourceOf(part: Part): string {
  if (part === false || part === undefined) return '';
  if (part instanceof Markup) return part.source;
  if (Array.isArray(part)) return part.map(sourceOf).join('');
  return escapeHtml(typeof part === 'object' ? inEnglish(part) : String(part));
}

/** Whatever is put in stays text, unless it is itself markup. */
export function markup(strings: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(strings.map((text, index) => text + sourceOf(parts[index])).join(''));
}

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

/** The same on every machine, whatever its language. */
export function sizeText(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power] ?? ''}`;
}
