import type { ReactNode } from 'react';
import { Dialog } from '../ui/Dialog';
import { IS_MAC } from '../ui/platform';
import { CHAT_SHORTCUTS, SHORTCUTS, type Shortcut } from './shortcuts';
import './ShortcutList.css';

type Row = [label: string, keys: string];

const HELD = IS_MAC ? '⌘' : 'Ctrl';
const ARROWS: Partial<Record<string, string>> = { arrowup: '↑', arrowdown: '↓' };

function rowOf({ label, key, shift, alt }: Shortcut): Row {
  const held = alt ? (IS_MAC ? '⌥' : 'Alt') : HELD;
  return [label, `${held}${shift ? ' Shift' : ''} ${ARROWS[key] ?? key.toUpperCase()}`];
}

const GROUPS: Record<string, Row[]> = {
  Anywhere: [...SHORTCUTS.map(rowOf), ['Close what is on top', 'Esc']],
  'In a chat': [
    ...CHAT_SHORTCUTS.map(rowOf),
    ['Start a new line', 'Shift Enter'],
    ['Insert an emoji', `${HELD} E`],
    ['Edit your last message', '↑'],
    ['Cancel a reply or an edit', 'Esc'],
  ],
  'On a message': [
    ['Previous or next', '↑ ↓'],
    ['Reply', 'R'],
    ['React', '+'],
    ['Edit', 'E'],
    ['Forward', 'F'],
    ['Copy text', 'C'],
    ['Delete', 'Delete'],
    ['All options', 'Enter'],
    ['Back to writing', 'Esc'],
  ],
};

export function ShortcutList(): ReactNode {
  return Object.entries(GROUPS).map(([title, rows]) => (
    <div key={title} className="shortcut-group">
      <h3>{title}</h3>
      <dl>
        {rows.map(([label, keys]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>
              {keys.split(' ').map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dd>
          </div>
        ))}
      </dl>
    </div>
  ));
}

export function ShortcutsDialog({ onClose }: { onClose: () => void }): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <ShortcutList />
    </Dialog>
  );
}
