import type { ReactNode } from 'react';
import { clip } from '../../main/base/contract';
import type { Message } from '../../main/features/chat/contract';
import { authorName } from '../state/chat';
import { useMirror } from '../state/engine';
import { showMessage } from '../state/navigation';
import { withoutMarkup } from './markup';

/** More than two lines can show. */
const SHOWN_LENGTH = 300;

/** What a reply answers. A click goes there. */
export function Quote({ message: { chat, quote } }: { message: Message }): ReactNode {
  if (!quote) {
    return (
      <p className="quote">
        <i>The original message is gone</i>
      </p>
    );
  }
  return (
    <button type="button" className="quote" onClick={() => showMessage({ chat, position: quote.position })}>
      <QuoteBody chat={chat} from={quote.from} text={quote.text} />
    </button>
  );
}

/** `heading` takes the place of the author's name. */
export function QuoteBody(props: { chat: string; from: string; text: string; heading?: string }): ReactNode {
  const { chat, from, text, heading } = props;
  const author = useMirror((mirror) => authorName(mirror, from, chat));
  return (
    <>
      <strong className="quote-text">
        <bdi>{heading ?? author}</bdi>
      </strong>
      <span className="quote-text" dir="auto">
        {withoutMarkup(clip(text, SHOWN_LENGTH))}
      </span>
    </>
  );
}
