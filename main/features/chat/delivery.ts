import { CloveError } from '../../base/errors';
import type { Store } from '../../store/store';
import type { Message } from './contract';
import type { Timeline } from './timeline';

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
        if (!message || message.deleted) reject(new CloveError('not-found', 'That message is no longer in the chat.'));
        else if (message.state === 'delivered') resolve(message);
        else if (message.withdrawn) reject(new CloveError('refused', 'That offer was cancelled.'));
      };
      const abort = (): void => reject(new CloveError('offline', 'The wait was called off. The message stays queued.'));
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
      store.read((reader) => timeline.find(reader, chat, id)).then(check, reject);
    });
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}
