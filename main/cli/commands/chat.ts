import type { Command } from 'commander';
import { quoted } from '../../api/check';
import { ConnectionLost } from '../../api/socket-client';
import type { ApiClient } from '../../api/socket-client';
import { CloveError, messageOf } from '../../base/errors';
import { shortAddress } from '../../base/text';
import { MAX_MESSAGES_AT_ONCE } from '../../chat/contract';
import type { Message } from '../../chat/contract';
import { remark, withInstance, write } from '../context';
import type { Output } from '../context';
import { readLines, readText } from '../input';
import { counted, formatTime, indented, plain, toJson } from '../terminal';

/** A page of the longest messages fits one reply even if every character needs an escape. */
const HISTORY_PAGE = 400;

interface SendFlags {
  wait?: boolean;
  lines?: boolean;
}

export function addChatCommands(program: Command): void {
  program
    .command('send <TO> <TEXT>')
    .description('send a message ("-" reads it from stdin)')
    .option('--wait', 'return once it is delivered, not once it is saved')
    .option('--lines', 'with "-", send a message a line')
    // Text may start with a dash, so the words are checked below.
    .allowUnknownOption()
    .allowExcessArguments()
    .action((to: string, text: string, flags: SendFlags, command: Command) => {
      checkWords(command, text, flags);
      return withInstance(program, (api) => (flags.lines ? sendLines(api, to, flags) : send(api, to, text, flags)));
    });

  program
    .command('history <WITH>')
    .description('show the text messages of a chat, oldest first')
    .action((chat: string) =>
      withInstance(program, async (api, { json }) => {
        await (json ? printJsonHistory(api, chat) : printHistory(api, chat));
        return undefined;
      }),
    );
}

/** A slip must not be sent: a mistyped flag as the text, or the second half of a name as its first word. */
function checkWords(command: Command, text: string, { lines }: SendFlags): void {
  const literal = process.argv.includes('--') ? process.argv.slice(process.argv.indexOf('--') + 1) : [];
  const flag = command.args.find((word) => /^--[a-z][a-z-]*(=|$)/.test(word) && !literal.includes(word));
  if (flag) command.error(`error: unknown option ${quoted(flag)}. To send it as text, put -- before it.`);
  if (command.args.length > 2) command.error('error: send takes one recipient and one text. Put each in quotes.');
  if (lines && text !== '-') command.error('error: --lines reads from stdin, so TEXT must be "-".');
}

async function send(api: ApiClient, chat: string, text: string, { wait }: SendFlags): Promise<Output> {
  const saved = await api
    .call('chat.send', { chat, text: text === '-' ? await readText(stdin()) : text })
    .catch((error: unknown) => {
      if (!(error instanceof ConnectionLost)) throw error;
      throw withNote(error, 'The message may or may not have been saved: check "clove history".');
    });
  return wait
    ? { value: await delivered(api, saved), lines: ['Delivered.'] }
    : { value: saved, lines: ['Saved. It goes out as soon as the other side can be reached.'] };
}

async function sendLines(api: ApiClient, chat: string, { wait }: SendFlags): Promise<Output> {
  // An unknown recipient is reported before any input is taken.
  await api.call('chat.history', { chat, limit: 1 });
  let saved = 0;
  let unanswered = 0;
  let last: Message | undefined;
  try {
    for await (const lines of readLines(stdin())) {
      for (let start = 0; start < lines.length; start += MAX_MESSAGES_AT_ONCE) {
        const texts = lines.slice(start, start + MAX_MESSAGES_AT_ONCE);
        unanswered = api.isOpen() ? texts.length : 0;
        last = (await api.call('chat.sendMany', { chat: last?.chat ?? chat, texts })).at(-1);
        saved += texts.length;
      }
    }
  } catch (error) {
    const unsure = error instanceof ConnectionLost && unanswered > 0;
    const rest = unsure ? `, and perhaps the next ${unanswered}: check "clove history".` : '.';
    throw withNote(error, `${counted(saved, 'message')} ${saved === 1 ? 'was' : 'were'} saved before that${rest}`);
  }
  if (wait && last) last = await delivered(api, last);
  return {
    value: { saved, last: last ?? null },
    lines: [`${wait ? 'Delivered' : 'Saved'} ${counted(saved, 'message')}.`],
  };
}

function stdin(): AsyncIterable<Buffer> {
  if (process.stdin.isTTY) remark(`Type, and end with ${process.platform === 'win32' ? 'Ctrl+Z' : 'Ctrl+D'}.`);
  return process.stdin;
}

async function delivered(api: ApiClient, { chat, id }: Message): Promise<Message> {
  try {
    return await api.call('chat.waitDelivered', { chat, id });
  } catch (error) {
    if (!(error instanceof CloveError) || error.code !== 'offline') throw error;
    throw withNote(error, 'All that you sent is saved, and goes out when Clove runs again. Do not send it twice.');
  }
}

function withNote(error: unknown, note: string): CloveError {
  const code = error instanceof CloveError ? error.code : 'internal';
  return new CloveError(code, `${messageOf(error)} ${note}`, { cause: error });
}

/** A page at a time, so that memory stays flat however long the chat is. No page is empty. */
async function* textPages(api: ApiClient, chat: string): AsyncGenerator<Message[]> {
  let page = await api.call('chat.history', { chat, after: -1, limit: HISTORY_PAGE });
  for (let last = page.at(-1); last; last = page.at(-1)) {
    const texts = page.filter((message) => message.kind === 'text');
    if (texts.length > 0) yield texts;
    page = await api.call('chat.history', { chat: last.chat, after: last.position, limit: HISTORY_PAGE });
  }
}

async function printJsonHistory(api: ApiClient, chat: string): Promise<void> {
  let opening = '[';
  for await (const page of textPages(api, chat)) {
    await write(opening + page.map(toJson).join(','));
    opening = ',';
  }
  await write(opening === '[' ? '[]\n' : ']\n');
}

async function printHistory(api: ApiClient, chat: string): Promise<void> {
  const names = new Map((await api.call('contacts.list', {})).map(({ address, name }) => [address, name]));
  const line = ({ at, direction, from, state, text }: Message): string => {
    const mine = state === 'delivered' ? '> You' : `> You (${state})`;
    const head = `${formatTime(at)} ${direction === 'out' ? mine : `< ${plain(names.get(from) ?? shortAddress(from))}`}:`;
    // Text padded to wrap at the window's edge could pass for a new line, but it cannot be bold.
    return `${process.stdout.isTTY ? `\u001b[1m${head}\u001b[0m` : head} ${indented(text)}\n`;
  };
  for await (const page of textPages(api, chat)) await write(page.map(line).join(''));
}
