import type { ReactNode } from 'react';
import { useShallow } from 'zustand/react/shallow';
import type { Message } from '../../main/features/chat/contract';
import { call } from '../state/call';
import { authorName } from '../state/chat';
import { useEngine, useMirror } from '../state/engine';
import { type Anchor, openPopup } from '../ui/Popup';
import { attempt } from '../ui/Toasts';

function ownReaction({ reactions }: Message): string | undefined {
  const self = useEngine.getState().mirror?.status.address;
  return reactions?.find(({ from }) => from === self)?.emoji;
}

/** Choosing our present reaction takes it back. */
function toggle(message: Message, emoji: string): void {
  const { chat, id } = message;
  attempt(call('chat.react', { chat, id, emoji: emoji === ownReaction(message) ? null : emoji }));
}

export function pickReaction(message: Message, anchor: Anchor): void {
  attempt(
    import('./emoji/QuickReactions').then(({ QuickReactions }) =>
      openPopup(anchor, 'top', (close) => (
        <QuickReactions
          current={ownReaction(message)}
          anchor={anchor}
          onClose={close}
          onPick={(emoji) => toggle(message, emoji)}
        />
      )),
    ),
  );
}

export function Reactions({ message, writable }: { message: Message; writable: boolean }): ReactNode {
  const reactions = message.reactions ?? [];
  const names = useMirror(useShallow((mirror) => reactions.map(({ from }) => authorName(mirror, from, message.chat))));
  const own = ownReaction(message);
  return (
    <div className="reactions">
      {[...new Set(reactions.map(({ emoji }) => emoji))].map((emoji) => {
        const people = names.filter((_, index) => reactions[index]?.emoji === emoji);
        const label = `${people.join(', ')} reacted with ${emoji}`;
        return (
          <button
            key={emoji}
            type="button"
            aria-label={label}
            aria-pressed={emoji === own}
            title={label}
            disabled={!writable}
            onClick={() => toggle(message, emoji)}
          >
            {emoji}
            {people.length > 1 && ` ${people.length}`}
          </button>
        );
      })}
    </div>
  );
}
