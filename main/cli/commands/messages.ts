import { Option } from 'commander';
import type { Command } from 'commander';
import { inEnglish } from '../../../locales';
import { quoted } from '../../api';
import type { ApiClient } from '../../api';
import { duration, MAX_TIMER_SECONDS } from '../../features/chat';
import { parseSeconds, SECONDS } from '../amounts';
import { confirm } from '../confirm';
import { withInstance } from '../context';
import { ClientError, folder, readText } from '../../launch';
import { withFreeText } from '../free-text';
import { HISTORY_PAGE, isText } from './history';

const MIN_ID_LENGTH = 4;

/** Commands on a message that is already in a chat, and on the chat itself. */
export function addMessageCommands(program: Command): void {
  const onMessage = (
    chat: string,
    wanted: string,
    done: string,
    run: (api: ApiClient, message: { chat: string; id: string }) => Promise<unknown>,
  ): Promise<void> =>
    withInstance(program, async (api) => ({
      value: await run(api, await findMessage(api, chat, wanted)),
      lines: [done],
    }));

  withFreeText(program.command('reply <WITH> <MESSAGE> <TEXT>'), 'a chat, a message and one text')
    .description('answer a message: its id from "history --ids", or "last"')
    .action((who: string, wanted: string, text: string) =>
      onMessage(who, wanted, 'Saved.', async (api, { chat, id }) =>
        api.call('chat.send', { chat, replyTo: id, text: await textOf(text) }),
      ),
    );

  withFreeText(program.command('edit <WITH> <MESSAGE> <TEXT>'), 'a chat, a message and one text')
    .description('change the text of a message of yours')
    .action((who: string, wanted: string, text: string) =>
      onMessage(
        who,
        wanted,
        'Edited. The change goes out as soon as the other side can be reached.',
        async (api, message) => api.call('chat.edit', { ...message, text: await textOf(text) }),
      ),
    );

  program
    .command('react <WITH> <MESSAGE> <EMOJI>')
    .description('react to a message ("none" takes it back)')
    .action((who: string, wanted: string, emoji: string) =>
      onMessage(who, wanted, 'Saved.', (api, message) =>
        api.call('chat.react', { ...message, emoji: emoji === 'none' ? null : emoji.trim() }),
      ),
    );

  program
    .command('forward <WITH> <MESSAGE> <TO>')
    .description("send a message's text to another chat")
    .action((who: string, wanted: string, to: string) =>
      onMessage(who, wanted, 'Saved.', (api, message) => api.call('chat.forward', { ...message, to })),
    );

  program
    .command('delete <WITH> <MESSAGE>')
    .description('delete a message from this profile')
    .option('--everyone', 'delete a message of yours on the other side too')
    .action((who: string, wanted: string, { everyone = false }: { everyone?: boolean }) =>
      onMessage(
        who,
        wanted,
        everyone ? 'Deleted here. Others lose their copy once they can be reached.' : 'Deleted.',
        (api, message) => api.call('chat.delete', { ...message, forEveryone: everyone }),
      ),
    );

  program
    .command('clear <WITH>')
    .description("delete all of a chat's messages from this profile")
    .option('--yes', 'do not ask first on a terminal')
    .action((chat: string, { yes }: { yes?: boolean }) =>
      withInstance(program, async (api) => {
        if (!yes) await confirm(`Delete all messages with ${chat} for good?`);
        return { value: await api.call('chat.clear', { chat }), lines: ['Deleted.'] };
      }),
    );

  program
    .command('timer <WITH> <TIME>')
    .description('make new messages disappear after a time, such as 30s, 8h or 1w, or "off"')
    .action((chat: string, time: string) =>
      withInstance(program, async (api) => {
        const seconds = parseTime(time);
        const done =
          seconds === 0
            ? 'New messages stay.'
            : `New messages disappear ${inEnglish(duration(seconds))} after delivery.`;
        return { value: await api.call('chat.setTimer', { chat, seconds }), lines: [done] };
      }),
    );

  program
    .command('export <WITH>')
    .description('write a chat to a new, unencrypted file, without its disappearing messages')
    .option('--local-time', 'on a page, give local times, which tell where you are, in place of UTC')
    .addOption(new Option('--format <FORMAT>', 'the kind of file').choices(['html', 'json']).default('html'))
    .option('--to <DIR>', 'the folder, if not the downloads folder', folder('--to'))
    .action((chat: string, { format, to, localTime }: { format: 'html' | 'json'; to?: string; localTime?: boolean }) =>
      withInstance(program, async (api) => {
        const path = await api.call('chat.export', { chat, format, folder: to, timeZone: localTime ? 'local' : 'utc' });
        return { value: { path }, lines: [path] };
      }),
    );
}

export function textOf(text: string): Promise<string> | string {
  return text === '-' ? readText(process.stdin) : text;
}

export function parseTime(text: string): number {
  const seconds = parseSeconds(text);
  if (seconds <= MAX_TIMER_SECONDS) return seconds;
  throw new ClientError('too-large', `A timer can be at most ${MAX_TIMER_SECONDS / SECONDS.day} days.`);
}

/** Reads from the newest back. A whole id ends the search, while a start of one must be the only such. */
async function findMessage(api: ApiClient, who: string, given: string): Promise<{ chat: string; id: string }> {
  const wanted = given.trim().toLowerCase();
  if (wanted.length < MIN_ID_LENGTH)
    throw new ClientError('invalid', `Give at least ${MIN_ID_LENGTH} characters of the message's id, or "last".`);
  let found: { chat: string; id: string } | undefined;
  let page = await api.call('chat.history', { chat: who, limit: HISTORY_PAGE });
  for (let [oldest] = page; oldest; [oldest] = page) {
    for (const { chat, id } of page.filter(isText).reverse()) {
      if (wanted === 'last' || id === wanted) return { chat, id };
      if (!id.startsWith(wanted)) continue;
      if (found)
        throw new ClientError('invalid', `Several messages' ids start with ${quoted(given)}. Give more of it.`);
      found = { chat, id };
    }
    page = await api.call('chat.history', { chat: oldest.chat, before: oldest.position, limit: HISTORY_PAGE });
  }
  if (found) return found;
  throw new ClientError('not-found', `That chat has no message ${quoted(given)}. "clove history --ids" shows the ids.`);
}
