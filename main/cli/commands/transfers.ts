import { setTimeout } from 'node:timers/promises';
import type { Command } from 'commander';
import type { ApiClient } from '../../api';
import { shortAddress } from '../../base';
import type { Sending, Transfer } from '../../features/transfers/contract';
import { withInstance } from '../context';
import type { Output } from '../context';
import { clearProgress, drawProgress, percentOf } from '../progress';
import { ClientError } from '../../launch';
import { formatSize, SHORT_ID, table } from '../terminal';
import { listNotices, lookOver, withCleaningFlags } from './sending';

const POLL_MS = 200;

const CONTROLS = [
  ['pause', 'pause a transfer'],
  ['resume', 'resume a paused transfer'],
  ['cancel', 'cancel a transfer and clear its partial files'],
  ['retry', 'send again what a transfer did not deliver'],
] as const;

export function addTransferCommands(program: Command): void {
  withCleaningFlags(program.command('send-file <TO> <PATH...>'))
    .description('offer files or folders')
    .option('--wait', 'return once the other side has verified them')
    .option('--caption <TEXT>', 'add words that go with them')
    .action((chat: string, given: string[], { wait, ...choices }: Sending & { wait?: boolean }) =>
      withInstance(program, async (api) => {
        const { paths, tell } = await lookOver(api, given, choices);
        const begun = await api.call('transfers.send', { chat, paths, ...choices, allOrNothing: choices.clean });
        const transfer = choices.clean ? await prepared(api, begun) : begun;
        tell();
        listNotices('Skipped', transfer.skipped, transfer.skippedCount);
        return summary(wait ? await finished(api, transfer) : transfer);
      }),
    );

  program
    .command('transfers')
    .description('list transfers, oldest first')
    .action(() =>
      withInstance(program, async (api) => {
        const transfers = await api.call('transfers.list', {});
        return { value: transfers, lines: transfers.length === 0 ? ['No transfers.'] : await list(api, transfers) };
      }),
    );

  for (const [name, description] of CONTROLS) {
    program
      .command(`${name} <ID>`)
      .description(description)
      .action((id: string) =>
        withInstance(program, async (api) => summary(await api.call(`transfers.${name}`, { id }))),
      );
  }
}

export function summary(transfer: Transfer): Output {
  const { id, name, size, state, direction, path } = transfer;
  const where = transfer.sealed ? 'Clove, sealed' : path;
  const place = state === 'done' && direction === 'in' && where ? `, in ${where}` : '';
  return { value: transfer, lines: [`${id.slice(0, SHORT_ID)}  ${name} (${formatSize(size)}): ${state}${place}`] };
}

/** Shows progress on a terminal, and rejects with the cause unless every file arrived. */
export async function finished(api: ApiClient, started: Transfer): Promise<Transfer> {
  const screen = process.stderr.isTTY ? process.stderr : undefined;
  if (screen) {
    drawProgress(screen, started);
    await api.watch((event) => {
      if (event.type === 'transfer' && event.transfer.id === started.id) drawProgress(screen, event.transfer);
    });
  }
  const transfer = await api.call('transfers.wait', { id: started.id }).finally(() => {
    if (screen) clearProgress(screen);
  });
  if (transfer.skippedCount > started.skippedCount) listNotices('Skipped', transfer.skipped, transfer.skippedCount);
  if (transfer.state === 'done' && transfer.failureCount === 0) return transfer;
  listNotices('Failed', transfer.failures, transfer.failureCount);
  const { state, name, problem, canRetry, id } = transfer;
  const outcome = state === 'declined' || state === 'cancelled' ? `was ${state}` : 'failed';
  const retry = canRetry && `"clove retry ${id.slice(0, SHORT_ID)}" sends what is missing.`;
  throw new ClientError('refused', [`The transfer of ${name} ${outcome}.`, problem, retry].filter(Boolean).join(' '));
}

/** Waits for the offer, since only then is it known that every file could be cleaned. */
async function prepared(api: ApiClient, { id }: Transfer): Promise<Transfer> {
  for (;;) {
    const transfer = (await api.call('transfers.list', { cleared: true })).find((each) => each.id === id);
    if (!transfer) throw new ClientError('refused', 'The transfer was removed before it was offered.');
    if (transfer.state === 'failed' || transfer.state === 'cancelled') return finished(api, transfer);
    if (transfer.state !== 'preparing') return transfer;
    await setTimeout(POLL_MS);
  }
}

/** The name of each chat, by its id. */
export async function chatNames(api: ApiClient): Promise<Map<string, string>> {
  const names = new Map<string, string>();
  for (const { address, name } of await api.call('contacts.list', {})) names.set(address, name);
  for (const { id, name } of await api.call('groups.list', {})) names.set(id, name);
  return names;
}

async function list(api: ApiClient, transfers: readonly Transfer[]): Promise<string[]> {
  const names = await chatNames(api);
  const rows = transfers.map((transfer) => [
    transfer.id.slice(0, SHORT_ID),
    transfer.state,
    `${percentOf(transfer)}%`,
    formatSize(transfer.size),
    `${transfer.direction === 'in' ? 'from' : 'to'} ${names.get(transfer.chat) ?? shortAddress(transfer.peer)}`,
    [transfer.name, transfer.problem && `(${transfer.problem})`, transfer.freed && '(Clove no longer holds a copy)']
      .filter(Boolean)
      .join(' '),
  ]);
  return table([['ID', 'STATE', 'DONE', 'SIZE', 'WITH', 'NAME'], ...rows]);
}
