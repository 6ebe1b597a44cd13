import type { Command } from 'commander';
import type { ApiClient } from '../../api';
import { shortAddress } from '../../base';
import type { Message } from '../../features/chat/contract';
import { namesIn } from '../../features/groups';
import { isGroupId } from '../../features/chat';
import { remark, withInstance, write } from '../context';
import { formatTime, indented, plain, toJson } from '../terminal';

/** A page of the longest messages fits one reply even if every character needs an escape. */
export const HISTORY_PAGE = 400;
const SHOWN_ID_LENGTH = 8;

/** A page at a time, so that memory stays flat however many there are. */
type Pages = AsyncIterable<Message[]>;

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
        const pages = searchPages(api, words.join(' '), chat, all);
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
    const head = `${show.ids ? `${plain(id.slice(0, SHOWN_ID_LENGTH))} ` : ''}${formatTime(at)} ${who}${where}${noted}:`;
    // Text padded to wrap at the window's edge could pass for a new line, but it cannot be bold.
    return `${process.stdout.isTTY ? `\u001b[1m${head}\u001b[0m` : head} ${indented(text)}\n`;
  };
  let count = 0;
  for await (const page of pages) {
    await write(page.map(line).join(''));
    count += page.length;
  }
  return count;
}
