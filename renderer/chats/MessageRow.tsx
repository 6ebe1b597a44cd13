import { memo, useState, type ReactNode } from 'react';
import type { Message } from '../../main/chat/contract';
import { TransferCard } from '../transfers/TransferCard';
import { CopyButton } from '../ui/CopyButton';
import { formatDay, formatMoment, formatTime } from '../ui/format';
import { useNow } from '../ui/use-now';
import { DeliveryMark } from './DeliveryMark';
import { isEmojiOnly, isLong, type Placement } from './grouping';
import './MessageRow.css';

type Props = Placement & { message: Message; author: string };

export const MessageRow = memo(function MessageRow(props: Props): ReactNode {
  const { message, startsDay, startsUnread } = props;
  return (
    <div className="message-row">
      {startsDay && <Day at={message.at} />}
      {startsUnread && <p className="unread-line">Unread</p>}
      {message.kind === 'notice' ? <p className="notice selectable">{message.text}</p> : <Bubble {...props} />}
    </div>
  );
});

function Day({ at }: { at: number }): ReactNode {
  return <p className="day">{formatDay(at, useNow())}</p>;
}

function Bubble({ message, author, joinsPrevious, joinsNext, showsMeta }: Props): ReactNode {
  const meta = (
    <span className={showsMeta ? 'bubble-meta' : 'visually-hidden'}>
      <time title={formatMoment(message.at)}>{formatTime(message.at)}</time>
      {message.direction === 'out' && <DeliveryMark state={message.state} />}
    </span>
  );
  return (
    <article
      className="message"
      aria-label={author}
      data-direction={message.direction}
      data-state={message.state}
      data-joins-previous={joinsPrevious || undefined}
      data-joins-next={joinsNext || undefined}
    >
      {message.kind === 'file' ? (
        <div className="bubble bubble-file">
          <TransferCard id={message.transfer} name={message.text} />
          {meta}
        </div>
      ) : (
        <>
          <TextBubble text={message.text}>{meta}</TextBubble>
          <div className="message-actions">
            <CopyButton text={message.text} label="Copy text" compact />
          </div>
        </>
      )}
    </article>
  );
}

function TextBubble({ text, children }: { text: string; children: ReactNode }): ReactNode {
  const [unfolded, setUnfolded] = useState(false);
  const folded = !unfolded && isLong(text);
  return (
    <div className="bubble">
      <p
        className="bubble-text selectable"
        dir="auto"
        data-folded={folded || undefined}
        data-emoji={isEmojiOnly(text) || undefined}
      >
        {text}
      </p>
      {folded && (
        <button type="button" className="bubble-more" onClick={() => setUnfolded(true)}>
          Read more
        </button>
      )}
      {children}
    </div>
  );
}
