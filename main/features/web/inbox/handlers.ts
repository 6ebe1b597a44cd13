import { fold } from '../../../base';
import type { Handlers } from '../../../base/contract';
import type { Store } from '../../../store';
import { sendable } from '../../chat';
import { noticeViews } from '../../transfers';
import type { inboxContract, Post } from '../contract';
import type { LinkRecords } from '../link-records';
import { postsBefore } from '../sealed-stock';
import { conversationView, postView } from '../views';
import type { Conversations } from './conversations';
import type { PostFiles } from './post-files';

export interface InboxHandlerDeps {
  store: Store;
  records: LinkRecords;
  conversations: Conversations;
  postFiles: PostFiles;
  downloads: () => string;
  /** Aborts when the engine stops. */
  stopping: AbortSignal;
}

export function inboxHandlers(deps: InboxHandlerDeps): Handlers<typeof inboxContract> {
  const { store, records, conversations, postFiles, downloads, stopping } = deps;
  const idOf = (given: string): string => conversations.resolve(given).id;
  return {
    'inbox.conversations': () => conversations.all().map(conversationView),

    'inbox.history': async ({ conversation, ...range }) =>
      (await conversations.posts(idOf(conversation), range)).map(postView),

    'inbox.reply': async ({ conversation, text }) =>
      postView(await conversations.answer(idOf(conversation), sendable(text))),

    'inbox.markRead': ({ conversation }) => conversations.markRead(idOf(conversation)).then(() => null),

    async 'inbox.delete'({ conversation, id: post }) {
      const { id, inbox } = conversations.resolve(conversation);
      await (post === undefined ? conversations.delete(id) : conversations.deletePost(id, post));
      if (records.get(inbox)?.closed && conversations.of(inbox).length === 0)
        await store.write((tx) => records.remove(tx, inbox));
      return null;
    },

    async 'inbox.save'({ id, entry, folder = downloads() }, signal) {
      const { failures, ...saved } = await postFiles.save(id, entry, folder, AbortSignal.any([signal, stopping]));
      return { ...saved, failures: noticeViews(failures) };
    },

    async 'inbox.search'({ words, before, limit }, signal) {
      const wanted = fold(words).split(/\s+/).filter(Boolean);
      const found: Post[] = [];
      if (wanted.length === 0 || conversations.all().length === 0) return found;
      for await (const row of postsBefore(store, before)) {
        signal.throwIfAborted();
        const { text, files, conversation } = row.value;
        const held = fold([text, ...files.map(({ name }) => name)].join('\n'));
        if (!conversations.get(conversation) || !wanted.every((word) => held.includes(word))) continue;
        if (found.push(postView(row)) === limit) break;
      }
      return found;
    },
  };
}
