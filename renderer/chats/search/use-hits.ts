import { useEffect, useState } from 'react';
import { messageOf } from '../../../main/base/contract';
import type { Message } from '../../../main/features/chat/contract';
import { MAX_PAGE } from '../../../main/features/chat/contract';
import { call } from '../../state/call';

const STEP = 50;
/** Keys closer together than this make one search. */
const SETTLE_MS = 80;

interface Answer {
  words: string;
  messages: Message[];
  /** There may be older hits than these. */
  full: boolean;
  failure?: string;
}

export interface Hits {
  /** The last one, which stays while the next is on its way. */
  answer: Answer | undefined;
  /** Missing once the list is as long as it can be. */
  more: (() => void) | undefined;
}

/** The messages that hold the words. One that is then edited or deleted does not stay in the list as it was. */
export function useHits(words: string, chat: string | undefined): Hits {
  const [answer, setAnswer] = useState<Answer>();
  const [extent, setExtent] = useState({ words, limit: STEP });
  const limit = extent.words === words ? extent.limit : STEP;

  useEffect(() => {
    let wanted = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let shown: Message[] = [];
    const ask = async (): Promise<void> => {
      timer = undefined;
      try {
        shown = await call('chat.search', { words, chat, limit });
        if (wanted) setAnswer({ words, messages: shown, full: shown.length === limit });
      } catch (failure) {
        if (wanted) setAnswer({ words, messages: [], full: false, failure: messageOf(failure) });
      }
    };
    const askSoon = (): void => void (timer ??= setTimeout(() => void ask(), SETTLE_MS));
    askSoon();
    const stop = window.clove.onEvent((event) => {
      if (event.type === 'chat-removed') askSoon();
      if (event.type !== 'message-removed' && event.type !== 'message-changed') return;
      const id = event.type === 'message-removed' ? event.id : event.message.id;
      if (shown.some((message) => message.id === id)) askSoon();
    });
    return () => {
      wanted = false;
      clearTimeout(timer);
      stop();
    };
  }, [words, chat, limit]);

  return { answer, more: limit < MAX_PAGE ? () => setExtent({ words, limit: limit + STEP }) : undefined };
}
