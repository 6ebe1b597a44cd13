import { CloveError, phrase } from '../../base';
import type { Store } from '../../store';
import type { Message } from './contract';
import type { Timeline } from './timeline';
import { messageView } from './views';

/** Resolves once the message is delivered. */
export async function delivery(
  timeline: Timeline,
  store: Store,
  chat: string,
  id: string,
  signal: AbortSignal,
): Promise<Message> {
  signal.throwIfAborted();
  const cleanUps: (() => void)[] = [];
  try {
    return await new Promise<Message>((resolve, reject) => {
      const check = (message: Message | undefined): void => {
        if (!message || message.deleted) reject(new CloveError('not-found', phrase('chat.messageGone')));
        else if (message.state === 'delivered') resolve(message);
        else if (message.withdrawn) reject(new CloveError('refused', phrase('chat.offerCancelled')));
      };
      const abort = (): void => reject(new CloveError('offline', phrase('chat.waitCalledOff')));
      signal.addEventListener('abort', abort);
      cleanUps.push(
        () => signal.removeEventListener('abort', abort),
        timeline.events.on((event) => {
          if (event.type === 'message-changed' && event.message.chat === chat && event.message.id === id)
            check(event.message);
          if (event.type === 'message-removed' && event.chat === chat && event.id === id) check(undefined);
          if (event.type === 'chat-removed' && event.id === chat) check(undefined);
        }),
      );
      store
        .read((reader) => timeline.find(reader, chat, id))
        .then((record) => check(record && messageView(record)), reject);
    });
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}
