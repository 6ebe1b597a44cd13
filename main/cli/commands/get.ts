import type { Command } from 'commander';
import type { ApiClient } from '../../api';
import type { Get } from '../../features/web/contract';
import { ClientError, folder } from '../../launch';
import { withInstance } from '../context';
import { defaultCommand } from '../default-command';
import { barOf, clearProgress, drawLine } from '../progress';
import { formatSize, SHORT_ID, table } from '../terminal';
import { listNotices } from './sending';

const percentOf = ({ bytes, size, state }: Get): number =>
  state === 'done' ? 100 : size ? Math.floor((100 * bytes) / size) : 0;

function describe(get: Get): string {
  const { state, bytes, size, speed } = get;
  if (state === 'waiting') return 'Waiting until Clove is online, or for its turn';
  if (state !== 'active')
    return bytes > 0 ? `Reaching the other side again, at ${formatSize(bytes)}` : 'Reaching the other side';
  const rate = `${formatSize(speed)}/s`;
  return size === null
    ? `${formatSize(bytes)}, ${rate}`
    : `${barOf(percentOf(get))} ${formatSize(bytes)} of ${formatSize(size)}, ${rate}`;
}

export function addGetCommands(program: Command): void {
  program
    .command('get <URL>')
    .description("save a share's files, or any other .i2p URL; run it again to resume")
    .option('--to <DIR>', 'save in this folder', folder('--to'))
    .action((url: string, { to }: { to?: string }) =>
      withInstance(program, async (api) => {
        const value = await ended(api, await api.call('gets.start', { url, folder: to }));
        return { value, lines: [`Saved in ${value.path ?? ''}`] };
      }),
    );

  const gets = program.command('gets').description('list and remove what "get" has begun');
  defaultCommand(gets, 'list')
    .description('list downloads from links, oldest first')
    .action(() =>
      withInstance(program, async (api) => {
        const value = await api.call('gets.list', {});
        const rows = value.map((get) => [
          ...[
            get.id.slice(0, SHORT_ID),
            get.state,
            `${percentOf(get)}%`,
            get.size === null ? '' : formatSize(get.size),
          ],
          get.problem === null ? get.name : `${get.name} (${get.problem})`,
        ]);
        return {
          value,
          lines: rows.length === 0 ? ['No downloads.'] : table([['ID', 'STATE', 'DONE', 'SIZE', 'NAME'], ...rows]),
        };
      }),
    );
  gets
    .command('remove <ID>')
    .description('give a download up and delete its partial files; what has been saved stays')
    .action((id: string) =>
      withInstance(program, async (api) => ({ value: await api.call('gets.remove', { id }), lines: ['Removed.'] })),
    );
}

/** Shows progress on a terminal, and rejects with the cause unless all of it arrived. An interrupt pauses it. */
async function ended(api: ApiClient, begun: Get): Promise<Get> {
  const screen = process.stderr.isTTY ? process.stderr : undefined;
  if (screen) {
    drawLine(screen, describe(begun));
    await api.watch((event) => {
      if (event.type === 'get' && event.get.id === begun.id) drawLine(screen, describe(event.get));
    });
  }
  const get = await api.call('gets.wait', { id: begun.id, pauseIfLeft: true }).finally(() => {
    if (screen) clearProgress(screen);
  });
  if (get.state === 'done') return get;
  if (get.failureCount > 1) listNotices('Failed', get.failures, get.failureCount);
  const rest = get.path === null ? '' : ` What arrived is in ${get.path}.`;
  throw new ClientError('refused', `${get.problem ?? 'The download was paused. Run this again to resume it.'}${rest}`);
}
