import type { Command } from 'commander';
import type { ApiClient } from '../../api';
import { clip, oneLine } from '../../base';
import { INBOX_LIMITS, type InboxLimits, type Post, type VisitorConversation } from '../../features/web/contract';
import { ClientError, folder } from '../../launch';
import { parseBytes, parseCount, parseSeconds } from '../amounts';
import { confirm } from '../confirm';
import { type Output, remark, withInstance } from '../context';
import { defaultCommand } from '../default-command';
import { withFreeText } from '../free-text';
import { formatDuration, formatSize, formatTime, SHORT_ID, table } from '../terminal';
import { expiryOf, opened, type OpeningFlags, withOpeningFlags } from './links';
import { textOf } from './messages';
import { postLines } from './posts';
import { listNotices } from './sending';

const EXCERPT_LENGTH = 50;

interface Limit {
  key: keyof InboxLimits;
  flag: string;
  /** The flag as Commander names it. */
  option: string;
  meaning: string;
  kind: keyof typeof KINDS;
}

const KINDS = {
  SIZE: { parse: parseBytes, show: formatSize },
  N: { parse: parseCount, show: String },
  TIME: { parse: parseSeconds, show: formatDuration },
};

const LIMITS: readonly Limit[] = [
  { key: 'postBytes', flag: '--post-size', option: 'postSize', kind: 'SIZE', meaning: 'the size of a post' },
  { key: 'filesInPost', flag: '--files', option: 'files', kind: 'N', meaning: 'the files in a post' },
  { key: 'storageBytes', flag: '--storage', option: 'storage', kind: 'SIZE', meaning: 'all that it holds' },
  { key: 'postsPerHour', flag: '--posts-per-hour', option: 'postsPerHour', kind: 'N', meaning: 'the posts in an hour' },
  { key: 'connections', flag: '--connections', option: 'connections', kind: 'N', meaning: 'the open connections' },
  {
    key: 'slowSeconds',
    flag: '--timeout',
    option: 'timeout',
    kind: 'TIME',
    meaning: 'the time for a slow or silent visitor',
  },
];

type LimitFlags = Partial<Record<string, number>>;

function withLimitFlags(command: Command): Command {
  for (const { key, flag, kind, meaning } of LIMITS) {
    const [{ parse, show }, { usual, min, max }] = [KINDS[kind], INBOX_LIMITS[key]];
    command.option(`${flag} <${kind}>`, `limit ${meaning} (usually ${show(usual)})`, (text) => {
      const value = parse(text);
      if (value >= min && value <= max) return value;
      throw new ClientError('invalid', `${flag} must be from ${show(min)} to ${show(max)}.`);
    });
  }
  return command;
}

const limitsIn = (flags: LimitFlags): Partial<InboxLimits> =>
  Object.fromEntries(LIMITS.map(({ key, option }) => [key, flags[option]]));

export function addInboxCommands(program: Command): void {
  const inbox = program.command('inbox').description('take messages and files from people who have only a browser');
  const run = (job: (api: ApiClient) => Promise<Output>): Promise<void> => withInstance(program, job);

  withLimitFlags(withOpeningFlags(inbox.command('open <NAME>')))
    .description('make a web link to a form; visitors see NAME, and "clove links close" closes it')
    .action((name: string, flags: OpeningFlags & LimitFlags) =>
      run(async (api) =>
        opened(
          api,
          await api.call('links.openInbox', { name, expiresInSeconds: expiryOf(flags), limits: limitsIn(flags) }),
          flags,
        ),
      ),
    );

  withLimitFlags(inbox.command('limits <INBOX>'))
    .description("show an inbox's limits, or change them")
    .action((id: string, flags: LimitFlags) =>
      run(async (api) => {
        const value = (await api.call('links.setLimits', { id, limits: limitsIn(flags) })).inbox?.limits;
        return {
          value,
          lines: table(
            LIMITS.map(({ key, flag, kind, meaning }) => [flag, KINDS[kind].show(value?.[key] ?? 0), meaning]),
          ),
        };
      }),
    );

  defaultCommand(inbox, 'list')
    .description("list visitors' conversations, oldest first")
    .action(() => run(listConversations));

  inbox
    .command('read <CONVERSATION>')
    .description('show a conversation, oldest first')
    .action((conversation: string) =>
      run(async (api) => {
        const value = await postsOf(api, conversation);
        await api.call('inbox.markRead', { conversation });
        return {
          value,
          lines: value.flatMap((post) => postLines(post, post.direction === 'in' ? '< Visitor' : '> You')),
        };
      }),
    );

  withFreeText(inbox.command('reply <CONVERSATION> <TEXT>'), 'one conversation and one text')
    .description('answer a visitor ("-" reads the text from stdin)')
    .action((conversation: string, text: string) =>
      run(async (api) => ({
        value: await api.call('inbox.reply', { conversation, text: await textOf(text) }),
        lines: ['Saved. The visitor sees it when they next open their link.'],
      })),
    );

  inbox
    .command('save <CONVERSATION>')
    .description("make plain copies of a visitor's files")
    .option('--to <DIR>', 'save in this folder', folder('--to'))
    .action((conversation: string, { to }: { to?: string }) => run((api) => saveFiles(api, conversation, to)));

  inbox
    .command('delete <CONVERSATION>')
    .description('destroy a conversation and its files')
    .option('--yes', 'do not ask first on a terminal')
    .action((conversation: string, { yes }: { yes?: boolean }) =>
      run(async (api) => {
        if (!yes)
          await confirm('Delete that conversation and its files for good? The visitor can then read no answer.');
        return { value: await api.call('inbox.delete', { conversation }), lines: ['Deleted.'] };
      }),
    );
}

async function listConversations(api: ApiClient): Promise<Output> {
  const [value, links] = await Promise.all([api.call('inbox.conversations', {}), api.call('links.list', {})]);
  const rowOf = ({ id, inbox, number, unread, last, at }: VisitorConversation): string[] => [
    id.slice(0, SHORT_ID),
    formatTime(last?.at ?? at),
    String(unread),
    `Visitor ${number} to ${links.find((link) => link.id === inbox)?.name ?? 'an inbox'}`,
    last ? `${last.direction === 'out' ? '> ' : '< '}${clip(oneLine(last.text), EXCERPT_LENGTH) || '(files)'}` : '',
  ];
  return {
    value,
    lines:
      value.length === 0
        ? ['No conversations.']
        : table([['ID', 'LATEST', 'UNREAD', 'WITH', 'TEXT'], ...value.map(rowOf)]),
  };
}

async function postsOf(api: ApiClient, conversation: string): Promise<Post[]> {
  const posts: Post[] = [];
  for (;;) {
    const page = await api.call('inbox.history', { conversation, after: posts.at(-1)?.position ?? -1 });
    if (page.length === 0) return posts;
    posts.push(...page);
  }
}

async function saveFiles(api: ApiClient, conversation: string, to: string | undefined): Promise<Output> {
  const posts = (await postsOf(api, conversation)).filter(({ files }) => files.length > 0);
  if (posts.length === 0) throw new ClientError('not-found', 'That visitor has left no files.');
  const paths = new Set<string>();
  let failed = 0;
  for (const { id } of posts) {
    const { path, failures, failureCount } = await api.call('inbox.save', { id, folder: to });
    listNotices('Not saved', failures, failureCount);
    failed += failureCount;
    paths.add(path);
  }
  if (failed > 0) throw new ClientError('disk', `Only a part was saved, in ${[...paths].join(', ')}.`);
  remark('These copies are not sealed. They come from a stranger, and opening one can reveal who you are.');
  return { value: { paths: [...paths] }, lines: [...paths].map((path) => `Saved in ${path}`) };
}
