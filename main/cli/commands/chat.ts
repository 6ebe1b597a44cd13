import type { Command } from 'commander';
import { ConnectionLost } from '../../api';
import type { ApiClient } from '../../api';
import { CloveError, messageOf } from '../../base';
import { MAX_MESSAGES_AT_ONCE } from '../../features/chat';
import type { Message } from '../../features/chat/contract';
import { remark, withInstance } from '../context';
import type { Output } from '../context';
import { withFreeText } from '../free-text';
import { ClientError, readLines, readText } from '../../launch';
import { counted } from '../terminal';

interface SendFlags {
  wait?: boolean;
  lines?: boolean;
}

export function addChatCommands(program: Command): void {
  withFreeText(program.command('send <TO> <TEXT>'), 'one recipient and one text')
    .description('send a message ("-" reads it from stdin)')
    .option('--wait', 'return once it is delivered, not once it is saved')
    .option('--lines', 'with "-", send a message a line')
    .action((to: string, text: string, flags: SendFlags, command: Command) => {
      if (flags.lines && text !== '-') command.error('error: --lines reads from stdin, so TEXT must be "-".');
      return withInstance(program, (api) => (flags.lines ? sendLines(api, to, flags) : send(api, to, text, flags)));
    });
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
  return new ClientError(code, `${messageOf(error)} ${note}`, { cause: error });
}
