import type { Command } from 'commander';
import type { ApiClient } from '../../api';
import { CloveError, shortAddress } from '../../base';
import type { Message } from '../../features/chat/contract';
import type { Post } from '../../features/web/contract';
import { namesIn } from '../../features/groups';
import { isGroupId } from '../../features/chat';
import { remark, withInstance, write } from '../context';
import { formatTime, indented, plain, SHORT_ID, toJson } from '../terminal';
import { postLines } from './posts';

/** A page of the longest messages fits one reply even if every character needs an escape. */
export const HISTORY_PAGE = 400;

/** A page at a time, so that memory stays flat however many there are. */
type Pages = AsyncIterable<(Message | FoundPost)[]>;

/** A post in an inbox, with the fields that scripts read of a message. Its `from` is no contact's address. */
interface FoundPost extends Post {
  kind: 'web';
  chat: string;
  from: 'visitor' | 'owner';
  state: 'delivered';
}

export function addHistoryCommands(program: Command): void {
  program
    .command('history <WITH>')
    .description('show the text messages of a chat, oldest first')
    .option('--ids', "start each line with the message's id")
    .action((chat: string, { ids = false }: { ids?: boolean }) =>
      withInstance(program, async (api, { json }) => {
        const pages = historyPages(api, chat);
        await (json ? printJson(pages) : printLines(api, pages, { ids, chats: false }));
        return undefined;
      }),
    );

  program
    .command('search <WORDS...>')
    .description('show the messages that hold every word, newest first')
    .option('--in <WITH>', 'search only that chat')
    .option('--all', 'also find captions, and the names of files')
    .option('--ids', "start each line with the message's id")
    .action((words: string[], { in: chat, all, ids = false }: { in?: string; all?: boolean; ids?: boolean }) =>
      withInstance(program, async (api, { json }) => {
        const messages = searchPages(api, words.join(' '), chat, all);
        const pages = chat === undefined ? withPosts(messages, foundPosts(api, words.join(' '))) : messages;
        if (json) await printJson(pages);
        else if ((await printLines(api, pages, { ids, chats: true })) === 0) remark('No message holds those words.');
        return undefined;
      }),
    );
}

export function isText({ kind, deleted }: Message): boolean {
  return kind === 'text' && !deleted;
}

async function* historyPages(api: ApiClient, chat: string): Pages {
  let page = await api.call('chat.history', { chat, after: -1, limit: HISTORY_PAGE });
  for (let last = page.at(-1); last; last = page.at(-1)) {
    yield page.filter(isText);
    page = await api.call('chat.history', { chat: last.chat, after: last.position, limit: HISTORY_PAGE });
  }
}

async function* searchPages(api: ApiClient, words: string, chat: string | undefined, all: boolean | undefined): Pages {
  const isWanted = (message: Message): boolean => all === true || (isText(message) && message.captionOf === undefined);
  // A match that arrives meanwhile pushes earlier ones onto the next page again.
  const seen = new Set<string>();
  const keyOf = (message: Message): string => `${message.chat} ${message.id}`;
  for (let offset = 0; ; offset += HISTORY_PAGE) {
    const page = await api.call('chat.search', { words, chat, fileNames: all, offset, limit: HISTORY_PAGE });
    yield page.filter((message) => isWanted(message) && !seen.has(keyOf(message)));
    if (page.length < HISTORY_PAGE) return;
    for (const message of page) seen.add(keyOf(message));
  }
}

async function* foundPosts(api: ApiClient, words: string): AsyncGenerator<FoundPost, undefined> {
  for (let before: number | undefined, more = true; more; more = before !== undefined) {
    const page: Post[] = await api.call('inbox.search', { words, before }).catch((error: unknown) => {
      // An instance of the first release has no inboxes.
      if (!(error instanceof CloveError) || error.code !== 'not-found') throw error;
      return [];
    });
    for (const post of page)
      yield {
        ...post,
        kind: 'web',
        chat: post.conversation,
        from: post.direction === 'in' ? 'visitor' : 'owner',
        state: 'delivered',
      };
    before = page.at(-1)?.position;
  }
}

/** Both come newest first, and so does the result. */
async function* withPosts(pages: Pages, posts: AsyncGenerator<FoundPost, undefined>): Pages {
  let { value: post } = await posts.next();
  for await (const page of pages) {
    const merged: (Message | FoundPost)[] = [];
    for (const message of page) {
      for (; post && post.at > message.at; { value: post } = await posts.next()) merged.push(post);
      merged.push(message);
    }
    yield merged;
  }
  for (; post; { value: post } = await posts.next()) yield [post];
}

async function printJson(pages: Pages): Promise<void> {
  let opening = '[';
  for await (const page of pages) {
    if (page.length === 0) continue;
    await write(opening + page.map(toJson).join(','));
    opening = ',';
  }
  await write(opening === '[' ? '[]\n' : ']\n');
}

/** Gives what a person or a group is called in a chat, fit for a terminal. */
async function loadNames(api: ApiClient): Promise<(id: string, chat: string) => string> {
  const [contacts, groups] = await Promise.all([api.call('contacts.list', {}), api.call('groups.list', {})]);
  const known = new Map<string, { name: string }>(contacts.map((contact) => [contact.address, contact]));
  const inGroups = new Map(groups.map((group) => [group.id, namesIn(group, known).set(group.id, group.name)]));
  return (id, chat) => plain(inGroups.get(chat)?.get(id) ?? known.get(id)?.name ?? shortAddress(id));
}

/** Gives the number of messages. With `chats`, a line also says where its message is, unless its author does. */
async function printLines(api: ApiClient, pages: Pages, show: { ids: boolean; chats: boolean }): Promise<number> {
  const nameOf = await loadNames(api);
  const line = ({
    id,
    at,
    chat,
    direction,
    from,
    state,
    text,
    kind,
    captionOf,
    edited,
    followsChange,
    reactions = [],
  }: Message): string => {
    const who = direction === 'out' ? '> You' : `< ${nameOf(from, chat)}`;
    const where = show.chats && from !== chat ? ` ${isGroupId(chat) ? 'in' : 'to'} ${nameOf(chat, chat)}` : '';
    const notes = [
      kind === 'file' && 'file',
      captionOf !== undefined && 'caption',
      state !== 'delivered' && (followsChange ? `edit ${state}` : state),
      edited && 'edited',
      ...reactions.map(({ emoji }) => emoji),
    ];
    const noted = notes.some(Boolean) ? ` (${plain(notes.filter(Boolean).join(', '))})` : '';
    const head = `${show.ids ? `${plain(id.slice(0, SHORT_ID))} ` : ''}${formatTime(at)} ${who}${where}${noted}:`;
    // Text padded to wrap at the window's edge could pass for a new line, but it cannot be bold.
    return `${process.stdout.isTTY ? `\u001b[1m${head}\u001b[0m` : head} ${indented(text)}\n`;
  };
  const postLine = (post: FoundPost): string => {
    const who = `${post.direction === 'in' ? '< A visitor' : '> You'} in inbox conversation ${post.conversation.slice(0, SHORT_ID)}`;
    return `${postLines(post, who).map(plain).join('\n')}\n`;
  };
  let count = 0;
  for await (const page of pages) {
    await write(page.map((each) => (each.kind === 'web' ? postLine(each) : line(each))).join(''));
    count += page.length;
  }
  return count;
}
