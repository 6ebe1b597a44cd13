import { memo, type ReactNode, useState } from 'react';
import type { Message } from '../../main/features/chat/contract';
import { isLinkUrl } from '../../main/features/web/contract';
import { Mentioned } from '../groups/Mentioned';
import { getLink } from '../links/open';
import { Marked } from '../ui/Marked';
import { attempt } from '../ui/Toasts';
import { isEmojiOnly, isLong } from './grouping';
import { parseMarkup, type Piece } from './markup';

/** More than a folded bubble can show. Laying out the rest of 100 KB would hold up scrolling. */
const FOLDED_LENGTH = 3000;

/** `words` are those of the search that led here. They may lie past the fold, so they open it. */
export const MessageText = memo(function MessageText({
  message,
  words,
}: {
  message: Message;
  words: string;
}): ReactNode {
  const { text } = message;
  const [unfolded, setUnfolded] = useState(false);
  if (words !== '' && !unfolded) setUnfolded(true);
  const folded = !unfolded && isLong(text);
  const pieces = parseMarkup(text);
  return (
    <>
      <p
        className="bubble-text selectable"
        dir="auto"
        data-folded={folded || undefined}
        data-emoji={isEmojiOnly(text) || undefined}
      >
        {(folded ? firstOf(pieces) : pieces).map((piece, index) =>
          piece.kind === 'text' && message.mentions ? (
            <Mentioned key={index} message={message} text={piece.text} words={words} />
          ) : (
            <Stretch key={index} piece={piece} words={words} />
          ),
        )}
      </p>
      {folded && (
        <button type="button" className="bubble-more" onClick={() => setUnfolded(true)}>
          Read more
        </button>
      )}
    </>
  );
});

/** A link stays whole, since a part of one leads somewhere else. */
function firstOf(pieces: Piece[]): Piece[] {
  let room = FOLDED_LENGTH;
  return pieces.flatMap(({ kind, text }) => {
    const kept = room <= 0 ? [] : [{ kind, text: kind === 'link' ? text : text.slice(0, room) }];
    room -= text.length;
    return kept;
  });
}

function Stretch({ piece: { kind, text }, words }: { piece: Piece; words: string }): ReactNode {
  const content = <Marked text={text} words={words} />;
  if (kind === 'text') return content;
  if (kind !== 'link') return <code className={kind === 'block' ? 'code-block' : undefined}>{content}</code>;
  const open = (): void => (isLinkUrl(text) ? getLink(text) : attempt(window.clove.openWebLink(text)));
  // With no href, Chromium has nothing to look up ahead of a click, drag away or open by itself.
  return (
    <span role="link" tabIndex={0} onClick={open} onKeyDown={(event) => event.key === 'Enter' && open()}>
      {content}
    </span>
  );
}
