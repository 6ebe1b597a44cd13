import { Car, Clock3, Flag, Hand, Heart, Lightbulb, PawPrint, Pizza, Smile, Volleyball } from 'lucide-react';
import { useMemo, useRef, useState, type ReactNode } from 'react';
import { Button, GridLayout, ListBox, ListBoxItem, Size, Toolbar, Virtualizer } from 'react-aria-components';
import { create } from 'zustand';
import { SearchBox } from '../../ui/SearchBox';
import { CATALOGUE, findEmoji, type Emoji } from './catalogue';
import { drawable } from './drawable';
import './emoji.css';

const RECENT = -1;
const MAX_RECENT = 32;
const GROUPS = [
  { id: RECENT, label: 'Recent', Icon: Clock3 },
  { id: 0, label: 'Smileys', Icon: Smile },
  { id: 1, label: 'People', Icon: Hand },
  { id: 3, label: 'Animals and nature', Icon: PawPrint },
  { id: 4, label: 'Food and drink', Icon: Pizza },
  { id: 5, label: 'Travel and places', Icon: Car },
  { id: 6, label: 'Activities', Icon: Volleyball },
  { id: 7, label: 'Objects', Icon: Lightbulb },
  { id: 8, label: 'Symbols', Icon: Heart },
  { id: 9, label: 'Flags', Icon: Flag },
];
const TONES = ['✋', '✋🏻', '✋🏼', '✋🏽', '✋🏾', '✋🏿'];
const TONE_NAMES = ['none', 'light', 'medium-light', 'medium', 'medium-dark', 'dark'];
const CELL = new Size(36, 36);
const LAYOUT = { minItemSize: CELL, maxItemSize: CELL, minSpace: new Size(2, 2), preserveAspectRatio: true };
const ALL = drawable(CATALOGUE);

/** Kept for as long as the window lives, and never on disk. */
const useHabits = create<{ tone: number; recent: Emoji[] }>(() => ({ tone: 0, recent: [] }));

export function EmojiPicker({ onPick }: { onPick: (emoji: string) => void }): ReactNode {
  const { tone, recent } = useHabits();
  const [query, setQuery] = useState('');
  const [group, setGroup] = useState(0);
  const grid = useRef<HTMLDivElement>(null);
  const shown = useMemo(() => {
    if (query.trim() !== '') return findEmoji(ALL, query);
    return group === RECENT ? recent : ALL.filter((emoji) => emoji.group === group);
  }, [query, group, recent]);
  const formOf = ({ forms }: Emoji): string => forms[tone] ?? forms[0] ?? '';

  function pick(emoji: Emoji): void {
    useHabits.setState({ recent: [...new Set([emoji, ...recent])].slice(0, MAX_RECENT) });
    onPick(formOf(emoji));
  }

  return (
    <div className="emoji-picker">
      <div className="emoji-search">
        <SearchBox label="Search emoji" autoFocus value={query} onChange={setQuery} results={() => grid.current} />
        <Button
          className="emoji"
          aria-label={`Skin tone: ${TONE_NAMES[tone]}`}
          onPress={() => useHabits.setState({ tone: (tone + 1) % TONES.length })}
        >
          {TONES[tone]}
        </Button>
      </div>
      <Virtualizer key={`${group} ${query}`} layout={GridLayout} layoutOptions={LAYOUT}>
        <ListBox
          ref={grid}
          className="emoji-grid"
          aria-label="Emoji"
          layout="grid"
          items={shown}
          dependencies={[tone]}
          renderEmptyState={() => <p className="soft small">No emoji found</p>}
        >
          {(emoji) => (
            <ListBoxItem
              className="emoji"
              aria-label={emoji.label}
              textValue={emoji.label}
              onAction={() => pick(emoji)}
            >
              <span title={emoji.label}>{formOf(emoji)}</span>
            </ListBoxItem>
          )}
        </ListBox>
      </Virtualizer>
      <Toolbar className="emoji-groups" aria-label="Kinds of emoji">
        {GROUPS.filter(({ id }) => id !== RECENT || recent.length > 0).map(({ id, label, Icon }) => (
          <Button
            key={id}
            aria-label={label}
            aria-pressed={id === group && query === ''}
            onPress={() => {
              setGroup(id);
              setQuery('');
            }}
          >
            <Icon size={17} />
          </Button>
        ))}
      </Toolbar>
    </div>
  );
}
