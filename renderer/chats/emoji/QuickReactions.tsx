import { Ellipsis } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button, Toolbar } from 'react-aria-components';
import type { Anchor } from '../../ui/Popup';
import { pickEmoji } from './pick';
import './emoji.css';

const USUAL = ['❤️', '👍', '👎', '😂', '😮', '😢'];

interface Props {
  current: string | undefined;
  anchor: Anchor;
  onPick: (emoji: string) => void;
  onClose: () => void;
}

export function QuickReactions({ current, anchor, onPick, onClose }: Props): ReactNode {
  // The button that opened this may be gone by the time that the full picker is asked for.
  const box = anchor instanceof Element ? anchor.getBoundingClientRect() : anchor;
  const then = (step: () => void) => (): void => {
    onClose();
    step();
  };
  return (
    <Toolbar className="quick-reactions" aria-label="Reactions">
      {[...new Set([...USUAL, ...(current ? [current] : [])])].map((emoji, index) => (
        <Button
          key={emoji}
          className="emoji"
          autoFocus={index === 0}
          aria-pressed={emoji === current}
          onPress={then(() => onPick(emoji))}
        >
          {emoji}
        </Button>
      ))}
      <Button className="emoji soft" aria-label="More emoji" onPress={then(() => pickEmoji(box, onPick))}>
        <Ellipsis size={18} />
      </Button>
    </Toolbar>
  );
}
