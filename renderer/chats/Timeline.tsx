import { ArrowDown, CircleAlert, Lock } from 'lucide-react';
import {
  type ReactNode,
  type Ref,
  useEffect,
  useEffectEvent,
  useImperativeHandle,
  useMemo,
  useRef,
  useState,
} from 'react';
import { Virtuoso, type VirtuosoHandle } from 'react-virtuoso';
import { useStore } from 'zustand';
import { call } from '../state/call';
import type { Chat } from '../state/chat';
import { useMirror } from '../state/engine';
import { type Target, targetReached, useNavigation } from '../state/navigation';
import { Avatar } from '../ui/Avatar';
import { Button, IconButton } from '../ui/Button';
import { formatBadge } from '../ui/format';
import { Empty } from '../ui/layout';
import { attempt } from '../ui/Toasts';
import { useWindowFocus } from '../ui/use-window-focus';
import { deliveryOf } from './DeliveryMark';
import { findFirstUnread, place } from './grouping';
import { History } from './history';
import { isInView, moveAmongMessages } from './message-focus';
import { MessageRow } from './MessageRow';
import type { Span } from './span';
import { useCanSend } from './use-can-send';
import { useReadingPlace } from './use-reading-place';
import { useStickToEnd } from './use-stick-to-end';
import './Timeline.css';

export interface TimelineHandle {
  /** The user has replied: go to the end, and drop the unread line. */
  caughtUp: () => void;
}

const OVERSCAN = { top: 600, bottom: 300 };
const PARTS = { Header: Beginning, Footer: Ending };

export function Timeline({ chat, ref }: { chat: Chat; ref: Ref<TimelineHandle> }): ReactNode {
  const [history] = useState(() => new History(chat.id));
  const [opening] = useState(() => ({ summary: chat.summary, target: useNavigation.getState().target }));
  const { span, jumps, failure } = useStore(history.store);
  const writable = useCanSend(chat);
  useEffect(() => {
    const stop = history.listen();
    void (opening.target ? history.jumpAfter(opening.target.position) : history.open(opening.summary));
    return stop;
  }, [history, opening]);

  if (failure !== null) {
    return (
      <div className="timeline">
        <Empty
          icon={CircleAlert}
          title="This chat could not be read"
          actions={<Button onPress={() => void history.jumpToEnd()}>Try again</Button>}
        >
          {failure}
        </Empty>
      </div>
    );
  }
  if (!span) return <div className="timeline" aria-busy />;
  if (span.messages.length === 0) {
    return (
      <div className="timeline">
        <Empty art={<Avatar seed={chat.id} size={80} />} title="Nothing here yet">
          {writable ? 'Say hello, or drop a file here.' : 'There are no messages in this chat.'}
        </Empty>
      </div>
    );
  }
  const fromUnread = jumps === 1 && !opening.target && (opening.summary?.unread ?? 0) > 0;
  return <Messages key={jumps} ref={ref} chat={chat} span={span} history={history} fromUnread={fromUnread} />;
}

interface MessagesProps {
  chat: Chat;
  span: Span;
  history: History;
  /** Whether to start at the unread line rather than at the end. */
  fromUnread: boolean;
  ref: Ref<TimelineHandle>;
}

function Messages({ chat, span, history, fromUnread, ref }: MessagesProps): ReactNode {
  const unread = chat.summary?.unread ?? 0;
  const readUpTo = chat.summary?.readUpTo ?? 0;
  // The oldest message only tells its neighbour where it stands. Shown, it would change height when its own arrives.
  const hidden = span.hasOlder ? 1 : 0;
  const shown = useMemo(() => span.messages.slice(hidden), [span.messages, hidden]);

  const [line, setLine] = useState(fromUnread ? readUpTo : null);
  const firstUnread = useMemo(() => findFirstUnread(shown, line), [shown, line]);
  const target = useNavigation((state) => state.target);
  const [start] = useState(() => {
    const index = target ? shown.findIndex((message) => message.position >= target.position) : -1;
    if (index !== -1) return { index, align: 'center' } as const;
    return firstUnread ? { index: shown.indexOf(firstUnread), offset: -40 } : null;
  });

  const end = useStickToEnd({ initially: start === null, enabled: !span.hasNewer });
  const atLatest = end.atEnd && !span.hasNewer;
  const watching = useWindowFocus() && atLatest;
  if (!watching && unread > 0 && line !== readUpTo) setLine(readUpTo);

  useEffect(() => {
    if (watching && unread > 0) attempt(call('chat.markRead', { chat: chat.id }));
  }, [watching, unread, readUpTo, chat.id]);

  useEffect(() => {
    if (atLatest) history.trim();
  }, [atLatest, span, history]);

  useEffect(() => {
    if (end.atEnd && span.hasNewer) void history.loadNewer();
  }, [end.atEnd, span.hasNewer, history]);

  const list = useRef<VirtuosoHandle>(null);
  useReadingPlace({
    scroller: end.scroller,
    history,
    shown,
    isStuck: end.isStuck,
    scrollTo: (index, offset) => list.current?.scrollToIndex({ index, align: 'end', offset }),
  });
  const reached = useRef(target);
  const reach = useEffectEvent((wanted: Target) => {
    const index = shown.findIndex((message) => message.position === wanted.position);
    if (reached.current !== wanted && index === -1) {
      void history.jumpAfter(wanted.position);
      return;
    }
    if (reached.current !== wanted && !isInView(wanted.position)) {
      end.release();
      list.current?.scrollToIndex({ index, align: 'center' });
    }
    targetReached(wanted);
  });
  useEffect(() => {
    if (target) reach(target);
  }, [target]);

  function jumpToLatest(): void {
    useNavigation.setState({ target: null });
    if (span.hasNewer) void history.jumpToEnd();
    else end.stick();
  }
  useImperativeHandle(ref, () => ({
    caughtUp() {
      setLine(null);
      jumpToLatest();
    },
  }));

  const typing = useMirror((mirror) => mirror.typing.has(chat.id));
  const context = useMemo(
    () => ({ atBeginning: !span.hasOlder, typing: typing && !span.hasNewer }),
    [span.hasOlder, span.hasNewer, typing],
  );

  const writable = useCanSend(chat);
  const theyReadUpTo = chat.summary?.theyReadUpTo ?? 0;
  return (
    <div className="timeline" onKeyDown={(event) => moveAmongMessages(event, end.release)}>
      <Virtuoso
        ref={list}
        role="log"
        aria-label="History"
        aria-live={atLatest ? 'polite' : 'off'}
        data={shown}
        context={context}
        components={PARTS}
        scrollerRef={end.attach}
        firstItemIndex={span.firstIndex + hidden}
        initialTopMostItemIndex={start ?? { index: 'LAST', align: 'end' }}
        alignToBottom
        increaseViewportBy={OVERSCAN}
        skipAnimationFrameInResizeObserver
        startReached={() => void history.loadOlder()}
        endReached={() => void history.loadNewer()}
        computeItemKey={(_, message) => message.id}
        itemContent={(index, message) => {
          const at = index - span.firstIndex;
          const placement = place(span.messages[at - 1], message, span.messages[at + 1], firstUnread?.id, theyReadUpTo);
          return (
            <MessageRow
              message={message}
              delivery={deliveryOf(message, theyReadUpTo)}
              writable={writable}
              found={target?.position === message.position ? target.words : undefined}
              {...placement}
            />
          );
        }}
      />
      {!atLatest && (
        <div className="timeline-jump">
          <IconButton icon={ArrowDown} label="Jump to latest" onPress={jumpToLatest} />
          {unread > 0 && <span className="count">{formatBadge(unread)}</span>}
        </div>
      )}
    </div>
  );
}

interface PartProps {
  context: { atBeginning: boolean; typing: boolean };
}

function Beginning({ context }: PartProps): ReactNode {
  return (
    <p className="timeline-beginning">
      {context.atBeginning && (
        <>
          <Lock size={12} /> Messages and files in this chat are end-to-end encrypted.
        </>
      )}
    </p>
  );
}

function Ending({ context }: PartProps): ReactNode {
  return (
    <div className="timeline-ending">
      {context.typing && (
        <div className="typing" aria-hidden>
          <span />
          <span />
          <span />
        </div>
      )}
    </div>
  );
}
