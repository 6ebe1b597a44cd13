import type { ReactNode } from 'react';
import { Dialog } from '../ui/Dialog';
import { IS_MAC } from '../ui/platform';
import type { Shortcut, Shortcuts } from './shortcut';
import './ShortcutList.css';

type Row = [label: string, keys: string];

const HELD = IS_MAC ? '⌘' : 'Ctrl';
const ARROWS: Partial<Record<string, string>> = { arrowup: '↑', arrowdown: '↓' };

function rowOf({ label, key, shift, alt }: Shortcut): Row {
  const held = alt ? (IS_MAC ? '⌥' : 'Alt') : HELD;
  return [label, `${held}${shift ? ' Shift' : ''} ${ARROWS[key] ?? key.toUpperCase()}`];
}

const groupsOf = ({ anywhere, inChat }: Shortcuts): Record<string, Row[]> => ({
  Anywhere: [...anywhere.map(rowOf), ['Close what is on top', 'Esc']],
  'In a chat': [
    ...inChat.map(rowOf),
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
});

export function ShortcutList({ shortcuts }: { shortcuts: Shortcuts }): ReactNode {
  return Object.entries(groupsOf(shortcuts)).map(([title, rows]) => (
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

export function ShortcutsDialog({ shortcuts, onClose }: { shortcuts: Shortcuts; onClose: () => void }): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <ShortcutList shortcuts={shortcuts} />
    </Dialog>
  );
}
