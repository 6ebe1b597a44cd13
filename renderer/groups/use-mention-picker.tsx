import { type KeyboardEvent, type ReactNode, type TextareaHTMLAttributes, useId, useState } from 'react';
import { fold } from '../../main/base/contract';
import type { Group } from '../../main/features/groups/contract';
import { useMirror } from '../state/engine';
import { memberNames } from '../state/member-names';
import { Avatar } from '../ui/Avatar';
import { handleOf, mentionAt } from './mentions';
import './groups.css';

/** Typing more of a name brings up the rest. */
const MAX_OFFERED = 7;

interface MentionPicker {
  list: ReactNode;
  boxProps: TextareaHTMLAttributes<HTMLTextAreaElement>;
  /** Says whether the key was the picker's. */
  takesKey: (event: KeyboardEvent) => boolean;
}

/** Offers members after an @. The focus stays in the composer, whose text between two places `replace` changes. */
export function useMentionPicker(
  group: Group | undefined,
  text: string,
  replace: (words: string, range: [number, number]) => void,
): MentionPicker {
  const id = useId();
  const self = useMirror((mirror) => mirror.status.address);
  const names = useMirror((mirror) => group && memberNames(group, mirror.contacts));
  const [cursor, setCursor] = useState(0);
  const [moved, setMoved] = useState({ query: '', index: 0 });
  /** The place of the @ that has been answered or waved away. */
  const [settled, setSettled] = useState<number>();

  const typed = group && mentionAt(text, cursor);
  if (settled !== undefined && (typed?.start !== settled || text.charAt(settled) !== '@')) setSettled(undefined);
  if (!group) return { list: null, boxProps: {}, takesKey: () => false };

  const query = fold(typed?.query ?? '');
  const offered = (typed && typed.start !== settled ? group.members : [])
    .filter(({ address }) => address !== self)
    .map((person) => ({ ...person, name: names?.get(person.address) ?? person.name, handle: handleOf(group, person) }))
    .filter(({ name, cardName }) => ` ${fold(name)}\n ${fold(cardName)}`.includes(` ${query}`))
    .sort((a, b) => a.name.localeCompare(b.name))
    .slice(0, MAX_OFFERED);
  const index = moved.query === query && moved.index < offered.length ? moved.index : 0;
  const current = offered[index];

  function pick(handle: string): void {
    if (!typed) return;
    replace(`${handle} `, [typed.start, cursor]);
    setSettled(typed.start);
  }

  return {
    boxProps: {
      'aria-autocomplete': 'list',
      ...(current && { 'aria-controls': id, 'aria-activedescendant': `${id}-${index}` }),
      onInput: ({ currentTarget }) => setCursor(currentTarget.selectionStart),
      onSelect: ({ currentTarget }) => setCursor(currentTarget.selectionStart),
    },
    takesKey({ key }) {
      if (!current) return false;
      if (key === 'Enter' || key === 'Tab') pick(current.handle);
      else if (key === 'Escape') setSettled(typed?.start);
      else if (key === 'ArrowDown') setMoved({ query, index: (index + 1) % offered.length });
      else if (key === 'ArrowUp') setMoved({ query, index: (index + offered.length - 1) % offered.length });
      else return false;
      return true;
    },
    list: current && (
      <ul id={id} className="mention-picker" role="listbox" aria-label="Mention">
        {offered.map(({ address, name, cardName, handle }, at) => (
          <li
            key={address}
            id={`${id}-${at}`}
            role="option"
            aria-selected={at === index}
            onMouseMove={() => setMoved({ query, index: at })}
            onMouseDown={(event) => event.preventDefault()}
            onClick={() => pick(handle)}
          >
            <Avatar seed={address} size={24} />
            <bdi className="truncate">{name}</bdi>
            {!name.startsWith(cardName) && <bdi className="truncate soft small">{handle}</bdi>}
          </li>
        ))}
      </ul>
    ),
  };
}
