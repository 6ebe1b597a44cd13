import { Ellipsis, Forward, Reply, SmilePlus, Timer } from 'lucide-react';
import { type FocusEvent, type KeyboardEvent, memo, type MouseEvent, type ReactNode, useRef, useState } from 'react';
import type { Message } from '../../main/features/chat/contract';
import { isGroupId } from '../../main/features/chat/contract';
import { Byline } from '../groups/Byline';
import { authorName } from '../state/chat';
import { useMirror } from '../state/engine';
import { TransferCard } from '../transfers/TransferCard';
import { IconButton } from '../ui/Button';
import { formatDay, formatMoment, formatPeriod, formatTime } from '../ui/format';
import { type Anchor, openMenu } from '../ui/Popup';
import { useNow } from '../ui/use-now';
import { startReply, useComposing } from './composing';
import type { Delivery } from './DeliveryMark';
import type { Placement } from './grouping';
import { copyLinkCommand, messageCommands } from './message-commands';
import { MessageMark } from './MessageMark';
import { MessageText } from './MessageText';
import { Quote } from './Quote';
import { pickReaction, Reactions } from './Reactions';
import './MessageRow.css';

interface Props extends Placement {
  message: Message;
  delivery: Delivery;
  writable: boolean;
  /** Set on the message that was just jumped to, to the words that were searched for, if any. */
  found: string | undefined;
}

/** Other keys for the same command: Macs have no Delete key, and + needs Shift on many keyboards. */
const SAME_KEYS: Partial<Record<string, string>> = { backspace: 'delete', '=': '+' };

export const MessageRow = memo(function MessageRow(props: Props): ReactNode {
  const { message, startsDay, startsUnread } = props;
  return (
    <div className="message-row" data-id={message.id}>
      {startsDay && <Day at={message.at} />}
      {startsUnread && <p className="unread-line">Unread</p>}
      {message.kind === 'notice' ? <p className="notice selectable">{message.text}</p> : <Entry {...props} />}
    </div>
  );
});

function Day({ at }: { at: number }): ReactNode {
  return <p className="day">{formatDay(at, useNow())}</p>;
}

function Entry(props: Props): ReactNode {
  const { message, writable, found, joinsPrevious, joinsNext } = props;
  const author = useMirror((mirror) => authorName(mirror, message.from, message.chat));
  // The buttons exist only on the row that is pointed at or focused, which keeps scrolling cheap.
  const [pointed, setPointed] = useState(false);
  const [focused, setFocused] = useState(false);
  // Someone who clicks on a message and then types means to write, not to give it commands.
  const clicked = useRef(false);

  function onBlur({ relatedTarget, currentTarget }: FocusEvent): void {
    if (currentTarget.contains(relatedTarget) || relatedTarget?.closest('.menu')) return;
    setFocused(false);
    clicked.current = false;
  }

  function showMenu(anchor: Anchor, link?: string): void {
    const first = link ? [copyLinkCommand(link)] : [];
    openMenu(anchor, 'Message options', [...first, ...messageCommands(message, writable, anchor)]);
  }

  function onContextMenu(event: MouseEvent): void {
    const { target, currentTarget, clientX: x, clientY: y } = event;
    // Selected text gets the system's menu, which copies just that.
    const selection = getSelection();
    if (selection?.isCollapsed === false && selection.containsNode(currentTarget, true)) return;
    event.preventDefault();
    showMenu({ x, y }, target instanceof Element ? target.closest('[role=link]')?.textContent : undefined);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { target, currentTarget } = event;
    if (clicked.current || target !== currentTarget || event.ctrlKey || event.metaKey || event.altKey) return;
    const bubble = currentTarget.firstElementChild ?? currentTarget;
    const key = event.key.toLowerCase();
    const command = messageCommands(message, writable, bubble).find((each) => each.key === (SAME_KEYS[key] ?? key));
    if (!command && key !== 'enter') return;
    event.preventDefault();
    if (command) command.run();
    else showMenu(bubble);
  }

  return (
    <article
      className="message"
      aria-label={author}
      tabIndex={-1}
      data-position={message.position}
      data-direction={message.direction}
      data-authored={needsByline(message) || undefined}
      data-state={message.state}
      data-caption={message.captionOf !== undefined || undefined}
      data-captioned={props.hasCaption || undefined}
      data-found={found !== undefined || undefined}
      data-joins-previous={joinsPrevious || undefined}
      data-joins-next={joinsNext || undefined}
      onPointerMove={() => setPointed(true)}
      onPointerLeave={() => setPointed(false)}
      onFocus={() => setFocused(true)}
      onBlur={onBlur}
      onPointerDown={({ target }) => (clicked.current = target instanceof Element && !target.closest('button'))}
      onContextMenu={onContextMenu}
      onKeyDown={onKeyDown}
    >
      <Bubble {...props} />
      {(pointed || focused) && (
        <div className="message-actions" aria-live="off">
          {writable && !message.deleted && (
            <>
              <IconButton icon={SmilePlus} label="React" onPress={({ target }) => pickReaction(message, target)} />
              <IconButton icon={Reply} label="Reply" onPress={() => startReply(message)} />
            </>
          )}
          <IconButton icon={Ellipsis} label="Message options" onPress={({ target }) => showMenu(target)} />
        </div>
      )}
      {message.reactions && <Reactions message={message} writable={writable} />}
    </article>
  );
}

function needsByline({ chat, direction }: Message): boolean {
  return direction === 'in' && isGroupId(chat);
}

function Bubble(props: Props): ReactNode {
  const { message, found } = props;
  const byline = needsByline(message) && <Byline {...props} />;
  if (message.deleted) {
    return (
      <div className="bubble bubble-deleted">
        {byline}
        <p className="bubble-text">
          {message.direction === 'out' ? 'You deleted this message' : 'This message was deleted'}
        </p>
        <Meta {...props} />
      </div>
    );
  }
  if (message.kind === 'file') {
    return (
      <div className="bubble bubble-file">
        {byline}
        <TransferCard id={message.transfer} name={message.text} />
        <Meta {...props} />
      </div>
    );
  }
  return (
    <div className="bubble">
      {byline}
      {message.forwarded && (
        <p className="bubble-label">
          <Forward size={13} /> Forwarded
        </p>
      )}
      {message.replyTo !== undefined && <Quote message={message} />}
      <MessageText message={message} words={found ?? ''} />
      <Meta {...props} />
    </div>
  );
}

function Meta({ message, delivery, showsMeta }: Props): ReactNode {
  const { at, edited, timer, expiresAt } = message;
  const setAside = useComposing(
    ({ [message.chat]: composing }) =>
      composing?.edits[message.id] !== undefined && composing.editing?.id !== message.id,
  );
  const end =
    timer &&
    (expiresAt === undefined
      ? `Disappears ${formatPeriod(timer)} after delivery`
      : `Disappears ${formatMoment(expiresAt)}`);
  return (
    <span className={showsMeta || setAside ? 'bubble-meta' : 'visually-hidden'}>
      {setAside && <span title="Choose Edit to go on with it.">Unfinished edit ·</span>}
      {edited && <span>Edited</span>}
      <time title={formatMoment(at)}>{formatTime(at)}</time>
      {end ? (
        <span className="delivery-mark" role="img" aria-label={end} title={end}>
          <Timer size={12} />
        </span>
      ) : null}
      <MessageMark message={message} delivery={delivery} />
    </span>
  );
}
