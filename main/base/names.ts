import unhomoglyph from 'unhomoglyph';
import { fold } from './fold';
import { oneLine, shortAddress } from './text';

/** The ways in which a typed name can match, closest first. */
export const NAME_FORMS: readonly ((name: string) => string)[] = [(name) => name, (name) => name.toLowerCase(), fold];

/** Those whose name is closest to what was typed. An exact match always wins. */
export function closest<T extends { name: string }>(candidates: readonly T[], typed: string): T[] {
  for (const form of NAME_FORMS) {
    const wanted = form(oneLine(typed));
    const matches = candidates.filter(({ name }) => form(name) === wanted);
    if (matches.length > 0) return matches;
  }
  return [];
}

/** The same for names that a reader could take for each other, as with a Cyrillic letter among Latin ones. */
export function likeness(name: string): string {
  const visible = name.replace(/[\s\p{Cf}\p{Default_Ignorable_Code_Point}]/gu, '');
  // Some letters look alike only as capitals, as I and l do, and others only as small ones, as m and rn do.
  return unhomoglyph(fold(unhomoglyph(fold(visible).toUpperCase())));
}

export function withAddress(name: string, address: string): string {
  return `${name} (${shortAddress(address)})`;
}
