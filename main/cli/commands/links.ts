import type { Command } from 'commander';
import { renderUnicodeCompact } from 'uqr';
import type { ApiClient } from '../../api';
import { MAX_EXPIRY_SECONDS, type WebLink } from '../../features/web/contract';
import { ClientError } from '../../launch';
import { parseSeconds, SECONDS } from '../amounts';
import { confirm } from '../confirm';
import { type Output, remark, withInstance } from '../context';
import { defaultCommand } from '../default-command';
import { counted, formatSize, formatTime, SHORT_ID, table } from '../terminal';
import { type CleaningFlags, listNotices, lookOver, withCleaningFlags } from './sending';

const CLOSED_BY = { closed: 'closed', expired: 'expired', taken: 'downloaded', restored: 'closed by a restore' };

export interface OpeningFlags {
  expires?: number;
  wait?: boolean;
}

function parseExpiry(text: string): number {
  const seconds = parseSeconds(text);
  // An expiry of no time must not come to mean one of for ever.
  if (seconds === 0 && /\d/.test(text))
    throw new ClientError('invalid', '--expires needs a time of at least one second.');
  if (/^\d+$/.test(text.trim())) throw new ClientError('invalid', '--expires needs a unit, as in 30m, 8h or 1w.');
  if (seconds <= MAX_EXPIRY_SECONDS) return seconds;
  throw new ClientError('too-large', `A link can expire in at most ${MAX_EXPIRY_SECONDS / SECONDS.day} days.`);
}

export function withOpeningFlags(command: Command): Command {
  return command
    .option('--expires <TIME>', 'close it after a time, such as 30m, 8h or 1w', parseExpiry)
    .option('--wait', 'return once visitors can reach it');
}

export const expiryOf = ({ expires }: OpeningFlags): number | undefined => (expires === 0 ? undefined : expires);

/** The URL alone goes to stdout, so that a script can take it. */
export async function opened(api: ApiClient, begun: WebLink, { wait }: OpeningFlags): Promise<Output> {
  const link = wait ? await api.call('links.waitReachable', { id: begun.id }) : begun;
  if (link.url === null) throw new ClientError('refused', 'The link closed before it became reachable.');
  if (process.stderr.isTTY) process.stderr.write(`${renderUnicodeCompact(link.url, { border: 2 })}\n`);
  const soon = link.state === 'reachable' ? '' : ' "clove links" shows when it has become reachable.';
  remark(`Whoever has this link can use it, in a browser that is set up for I2P, while Clove runs.${soon}`);
  if (link.share?.once) remark('It closes once all of it has been downloaded.');
  if (link.expiresAt !== null) remark(`It expires ${formatTime(link.expiresAt)}.`);
  return { value: link, lines: [link.url] };
}

export function addLinkCommands(program: Command): void {
  withOpeningFlags(withCleaningFlags(program.command('share <PATH...>')))
    .description('make a web link to files or folders')
    .option('--once', 'close it once all of it has been downloaded')
    .action((given: string[], flags: OpeningFlags & CleaningFlags & { once?: boolean }) =>
      withInstance(program, async (api) => {
        const { once, original, clean } = flags;
        const { paths, tell } = await lookOver(api, given, flags);
        const link = await api.call('links.share', { paths, once, original, clean, expiresInSeconds: expiryOf(flags) });
        tell();
        listNotices('Skipped', link.share?.skipped ?? [], link.share?.skippedCount ?? 0);
        return opened(api, link, flags);
      }),
    );

  const links = program.command('links').description('list and close shares and inboxes');
  defaultCommand(links, 'list')
    .description('list the open links')
    .option('--all', 'also closed inboxes, and shares that closed by themselves')
    .action(({ all }: { all?: boolean }) =>
      withInstance(program, async (api) => {
        const value = (await api.call('links.list', {})).filter(({ state }) => all === true || state !== 'closed');
        return {
          value,
          lines:
            value.length === 0
              ? [
                  all
                    ? 'No links.'
                    : 'No open links. --all also shows closed inboxes, and shares that closed by themselves.',
                ]
              : list(value),
        };
      }),
    );
  links
    .command('close <ID>')
    .description('close a link for good; an inbox keeps its conversations')
    .action((id: string) =>
      withInstance(program, async (api) => ({ value: await api.call('links.close', { id }), lines: ['Closed.'] })),
    );
  links
    .command('delete <ID>')
    .description('close a link, and destroy all that visitors have left in it')
    .option('--yes', 'do not ask first on a terminal')
    .action((id: string, { yes }: { yes?: boolean }) =>
      withInstance(program, async (api) => {
        if (!yes) await confirm('Delete that link, with its conversations and their files, for good?');
        return { value: await api.call('links.delete', { id }), lines: ['Deleted.'] };
      }),
    );
}

function list(links: readonly WebLink[]): string[] {
  const rows = links.map(({ id, kind, state, closedBy, name }) => [
    id.slice(0, SHORT_ID),
    kind,
    closedBy ? CLOSED_BY[closedBy] : state,
    name,
  ]);
  const [heading = '', ...lines] = table([['ID', 'KIND', 'STATE', 'NAME'], ...rows]);
  return [
    heading,
    ...links.flatMap((link, index) => [lines[index] ?? '', ...detailsOf(link).map((line) => `  ${line}`)]),
  ];
}

function detailsOf({ url, expiresAt, share, inbox }: WebLink): string[] {
  const facts = [
    share && `${counted(share.files, 'file')}, ${formatSize(share.size)}, ${counted(share.downloads, 'download')}`,
    share?.once && url !== null && 'closes after one',
    inbox && `holds ${formatSize(inbox.bytes)} of ${formatSize(inbox.limits.storageBytes)}`,
    expiresAt !== null && `expires ${formatTime(expiresAt)}`,
  ];
  const more = (share?.failureCount ?? 0) - (share?.failures.length ?? 0);
  return [
    ...(url === null ? [] : [url]),
    facts.filter(Boolean).join(', '),
    ...(share?.running ?? []).map(
      ({ name, bytes, size }) =>
        `Sending ${formatSize(bytes)} of ${formatSize(size)}: ${name ?? 'all of it, to a Clove'}`,
    ),
    ...(share?.failures ?? []).map(({ path, reason }) => `Not served: ${path}: ${reason}`),
    ...(more > 0 ? [`Not served: ${more} more.`] : []),
  ];
}
