import type { Message } from '../../main/features/chat/contract';
import type { Group } from '../../main/features/groups/contract';
import type { Person } from './people';

/** Past this many, mentions are plain text, so that no message can cost thousands of elements. */
export const MAX_MARKED = 100;
const TAG_LENGTH = 6;

/** A mention's words, and whom they stand for. */
export type Handles = ReadonlyMap<string, Person['address']>;
export interface Mention {
  start: number;
  end: number;
  address: Person['address'];
}

const short = ({ cardName }: Person): string => `@${cardName}`;
const long = (person: Person): string => `${short(person)}#${person.address.slice(0, TAG_LENGTH)}`;

/** It is sent as part of the text, so it is made of the name on their card and never of what the user calls them. */
export function handleOf({ members }: Group, person: Person): string {
  const shared = members.some((other) => other.address !== person.address && other.cardName === person.cardName);
  return shared ? long(person) : short(person);
}

/** Whom a text that is about to be sent mentions. */
export function mentionedIn(text: string, group: Group): Person['address'][] {
  const handles = new Map(group.members.map((person) => [handleOf(group, person), person.address]));
  return [...new Set(findMentions(text, handles).map(({ address }) => address))];
}

/** Both forms, since a name may have become shared, or stopped being so, after the message was written. */
export function handlesIn({ members, former }: Group, mentions: Message['mentions']): Handles {
  const people = [...members, ...former].filter(({ address }) => mentions?.includes(address));
  return new Map(people.flatMap((person) => [short(person), long(person)].map((words) => [words, person.address])));
}

/** Scripts without spaces run straight on into a name, so only cased letters and digits count as its continuing. */
const WORD = /[\p{LC}\p{N}]/u;

export function findMentions(text: string, handles: Handles): Mention[] {
  const longestFirst = [...handles].sort(([a], [b]) => b.length - a.length);
  const found: Mention[] = [];
  for (let start = text.indexOf('@'); start !== -1 && found.length < MAX_MARKED; start = text.indexOf('@', start + 1)) {
    if (WORD.test(text.charAt(start - 1)) || start < (found.at(-1)?.end ?? 0)) continue;
    const match = longestFirst.find(
      ([words]) => text.startsWith(words, start) && !WORD.test(text.charAt(start + words.length)),
    );
    if (match) found.push({ start, end: start + match[0].length, address: match[1] });
  }
  return found;
}

/** The mention that is being typed at the cursor: where its @ is, and what follows. */
export function mentionAt(text: string, cursor: number): { start: number; query: string } | undefined {
  const start = cursor === 0 ? -1 : text.lastIndexOf('@', cursor - 1);
  if (start === -1 || WORD.test(text.charAt(start - 1))) return undefined;
  const query = text.slice(start + 1, cursor);
  return /^(\S.{0,63})?$/.test(query) ? { start, query } : undefined;
}
