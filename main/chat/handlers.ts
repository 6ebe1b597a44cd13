import type { Handlers } from '../base/contract';
import { CloveError } from '../base/errors';
import type { Directory } from '../contacts/directory';
import type { Address } from '../sam/address';
import type { Store } from '../store/store';
import type { Chats } from './chats';
import type { chatContract, Message } from './contract';
import type { Timeline } from './timeline';

export function chatHandlers(chats: Chats, directory: Directory, store: Store): Handlers<typeof chatContract> {
  const { timeline } = chats;
  const idOf = (who: string): Address => directory.resolve(who).address;

  return {
    'chat.list': () => timeline.list(),
    'chat.history': ({ chat, ...page }) => store.read((reader) => timeline.page(reader, idOf(chat), page)),
    'chat.send': async ({ chat, text }) => {
      const [message] = await chats.send(directory.recipient(chat), [text]);
      if (!message) throw new Error('One text gave no message');
      return message;
    },
    'chat.sendMany': ({ chat, texts }) => chats.send(directory.recipient(chat), texts),
    'chat.waitDelivered': ({ chat, id }, signal) => delivery(timeline, store, idOf(chat), id, signal),
    'chat.markRead': ({ chat }) => store.write((tx) => timeline.markRead(tx, idOf(chat))).then(() => null),
    'chat.draft': ({ chat }) => store.read((reader) => timeline.draft(reader, idOf(chat))),
    'chat.saveDraft': ({ chat, text }) =>
      store.write((tx) => timeline.saveDraft(tx, idOf(chat), text)).then(() => null),
    'chat.typing': ({ chat, typing }) => {
      chats.typing.tell(idOf(chat), typing);
      return null;
    },
  };
}

async function delivery(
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
        if (!message) reject(new CloveError('not-found', 'That message is no longer in the chat.'));
        else if (message.state === 'delivered') resolve(message);
      };
      const abort = (): void => reject(new CloveError('offline', 'The wait was called off. The message stays queued.'));
      signal.addEventListener('abort', abort);
      cleanUps.push(
        () => signal.removeEventListener('abort', abort),
        timeline.events.on((event) => {
          if (event.type === 'message-changed' && event.message.chat === chat && event.message.id === id)
            check(event.message);
          if (event.type === 'chat-removed' && event.id === chat) check(undefined);
        }),
      );
      store.read((reader) => timeline.find(reader, chat, id)).then(check, reject);
    });
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}
