import type { Handlers } from '../../base/contract';
import { CloveError, phrase } from '../../base';
import type { People } from '../people';
import { isGroupId } from './ids';
import { addressSchema } from '../../sam';
import type { Reader, Store, Tx } from '../../store';
import { sendable } from './chats';
import type { Chats } from './chats';
import { composerOf, idsIn, saveComposer, without } from './composers';
import type { chatContract, Message } from './contract';
import { delivery } from './delivery';
import { exportChat } from './export';
import { changeFrame } from './frames';
import type { MessageRecord } from './tables';
import { messageView } from './views';

/** Looking further back than this for the last message that the contact wrote is not worth a receipt. */
const RECEIPT_REACH = 50;

export interface ChatHandlerOptions {
  chats: Chats;
  store: Store;
  people: People;
  settings(): { readReceipts: boolean; shareTyping: boolean };
  downloads(): string;
}

export function chatHandlers(options: ChatHandlerOptions): Handlers<typeof chatContract> {
  const { chats, store, people } = options;
  const { timeline, actions, search } = chats;
  const { summaries } = timeline;
  const idOf = (who: string): string => chats.conversations.resolve(who).id;
  const write = (job: (tx: Tx) => Promise<unknown>): Promise<null> => store.write(job).then(() => null);

  const sendOne = async (...[who, text, extras]: [string, string, Parameters<Chats['send']>[2]]): Promise<Message> => {
    const [message] = await chats.send(who, [text], extras);
    if (!message) throw new Error('One text gave no message');
    return message;
  };

  const markRead = async (tx: Tx, chat: string): Promise<void> => {
    const { unread, end, readings } = summaries.of(tx, chat);
    if (unread === 0) return;
    await summaries.patch(tx, chat, { unread: 0, readUpTo: end, readings: readings + 1 });
    const person = addressSchema.safeParse(chat).data;
    if (!person || !people.isContact(person) || !options.settings().readReceipts) return;
    const recent = await timeline.page(tx, chat, { limit: RECEIPT_REACH });
    const last = recent.findLast(({ direction, kind }) => direction === 'in' && kind !== 'notice');
    if (last) await people.send(tx, person, changeFrame, { action: 'read', id: last.id });
  };

  const living = async (reader: Reader, chat: string, ids: (string | undefined)[]): Promise<Message[]> => {
    const messages: Message[] = [];
    for (const id of new Set(ids)) {
      const message = id === undefined ? undefined : await timeline.find(reader, chat, id);
      if (message && !message.deleted) messages.push(messageView(message));
    }
    return messages;
  };

  return {
    'chat.list': () => summaries.list(),
    'chat.history': ({ chat, ...page }) => store.read((reader) => timeline.page(reader, idOf(chat), page)),
    'chat.send': ({ chat, text, ...extras }) => sendOne(chat, text, extras),
    'chat.sendMany': ({ chat, texts }) => chats.send(chat, texts),
    'chat.waitDelivered': ({ chat, id }, signal) => delivery(timeline, store, idOf(chat), id, signal),
    'chat.forward': async ({ chat, id, to }) => {
      const { text } = await chats.withMessage(chat, id, (_tx, _chat, row) =>
        Promise.resolve(wordsOf(row.value.message)),
      );
      return sendOne(to, text, { forwarded: true });
    },
    'chat.edit': ({ chat, id, text }) =>
      chats.withMessage(chat, id, async (tx, conversation, row) => {
        if (wordsOf(own(row.value.message)).text !== text)
          await chats.act(tx, conversation, { action: 'edit', id, text: sendable(text) });
        return null;
      }),
    'chat.react': ({ chat, id, emoji }) =>
      chats.withMessage(chat, id, (tx, conversation) =>
        chats.act(tx, conversation, { action: 'react', id, emoji }).then(() => null),
      ),
    'chat.delete': ({ chat, id, forEveryone }) =>
      chats.withMessage(chat, id, async (tx, conversation, row) => {
        const caption = forEveryone ? await timeline.captionRow(tx, row.value) : undefined;
        for (const each of caption && !caption.value.message.deleted ? [caption, row] : [row]) {
          const { message } = each.value;
          if (forEveryone && !isUnseen(message))
            await chats.act(tx, conversation, { action: 'delete', id: own(message).id });
          else await actions.erase(tx, conversation, [each]);
        }
        return null;
      }),
    'chat.clear': ({ chat }) => chats.clear(chats.conversations.resolve(chat)).then(() => null),
    'chat.cancel': ({ chat, id }) =>
      chats.withMessage(chat, id, async (tx, conversation, row) => {
        if (!isUnseen(own(row.value.message))) {
          throw new CloveError('refused', phrase('chat.alreadyLeft'));
        }
        await actions.erase(tx, conversation, [row]);
        return null;
      }),
    'chat.setTimer': ({ chat, seconds }) =>
      write(async (tx) => {
        if (summaries.of(tx, idOf(chat)).timer !== seconds)
          await chats.act(tx, chats.conversations.resolve(chat), { action: 'timer', seconds });
      }),
    'chat.mark': ({ chat, pinned, muted, archived }) =>
      write((tx) => {
        const old = summaries.of(tx, idOf(chat));
        return summaries.patch(tx, old.id, {
          pinned: pinned ?? old.pinned,
          muted: muted ?? old.muted,
          archived: archived ?? old.archived,
        });
      }),
    'chat.markRead': ({ chat }) => write((tx) => markRead(tx, idOf(chat))),
    'chat.draft': ({ chat }) => store.read((reader) => summaries.draft(reader, idOf(chat))),
    'chat.saveDraft': ({ chat, text }) => write((tx) => summaries.saveDraft(tx, idOf(chat), text)),
    'chat.composer': ({ chat }) =>
      store.read(async (reader) => {
        const composer = await composerOf(reader, idOf(chat));
        return { ...composer, messages: await living(reader, idOf(chat), [composer.replyTo, composer.editing]) };
      }),
    'chat.saveComposer': ({ chat, ...composer }) =>
      write(async (tx) => {
        const ids = idsIn(composer);
        const messages = await living(tx, idOf(chat), ids);
        const gone = ids.filter((id) => !messages.some((message) => message.id === id));
        await saveComposer(tx, idOf(chat), without(composer, gone));
      }),
    'chat.typing': ({ chat, typing }) => {
      const person = addressSchema.safeParse(idOf(chat)).data;
      if (person && people.isContact(person) && options.settings().shareTyping) chats.typing.tell(person, typing);
      return null;
    },
    'chat.search': async ({ chat, ...query }, signal) => {
      if (chat === undefined) return search.find(query, signal);
      const row = await store.read((reader) => Promise.resolve(summaries.rowOf(reader, idOf(chat))));
      return row === undefined ? [] : search.find({ ...query, within: { chat: idOf(chat), row } }, signal);
    },
    'chat.warmSearch': () => search.warm().then(() => null),
    'chat.export': ({ chat, folder, ...choices }) =>
      exportChat(store, timeline, {
        ...choices,
        chat: chats.conversations.resolve(chat),
        folder: folder ?? options.downloads(),
      }),
  };
}

/** Nothing of it has left. In a group even a waiting message has its place in everyone's history. */
function isUnseen({ chat, state, followsChange }: MessageRecord): boolean {
  return state === 'waiting' && !followsChange && !isGroupId(chat);
}

function own(message: MessageRecord): MessageRecord {
  if (message.direction === 'out' && message.kind !== 'notice') return message;
  throw new CloveError('refused', phrase('chat.notYourMessage'));
}

function wordsOf(message: MessageRecord): MessageRecord {
  if (message.kind === 'text' && !message.deleted) return message;
  throw new CloveError('refused', phrase('chat.needsText'));
}
