import type { Command } from 'commander';
import type { ApiEvent } from '../../api/contract';
import type { ApiClient } from '../../api';
import { MAX_EVENT_BACKLOG_BYTES } from '../../api';
import type { CloveError } from '../../base';
import type { Status } from '../../features/status/contract';
import type { RouterInfo } from '../../router/contract';
import { print, withInstance } from '../context';
import type { GlobalFlags } from '../context';
import { ClientError, listProfiles } from '../../launch';
import { table, toJson } from '../terminal';
import { connectionRows } from './router';

export function addProfileCommands(program: Command): void {
  program
    .command('status')
    .description('show your address and the state of the connection')
    .option('--dismiss', 'stop showing what damage to the profile has cost')
    .action(({ dismiss }: { dismiss?: boolean }) =>
      withInstance(program, async (api) => {
        if (dismiss) await api.call('profile.dismissDamage', {});
        const router = await api.call('router.info', { fresh: true });
        const status = await api.call('status', {});
        return { value: { ...status, router, instance: api.holder() }, lines: describeStatus(status, router) };
      }),
    );

  program
    .command('name <NAME>')
    .description('set the name that others see')
    .action((name: string) =>
      withInstance(program, async (api) => {
        const status = await api.call('profile.setName', { name });
        return { value: status, lines: [`Your name is now ${status.name}.`] };
      }),
    );

  program
    .command('profiles')
    .description('list the profiles that --profile-name can open')
    .action(() => {
      const profiles = listProfiles();
      const lines = table(profiles.map(({ name, dir }) => [name, dir]));
      return print(program.opts<GlobalFlags>(), { value: profiles, lines: lines.length > 0 ? lines : ['None yet.'] });
    });

  program
    .command('reconnect')
    .description('connect to the router afresh')
    .action(() =>
      withInstance(program, async (api) => ({
        value: await api.call('connection.reconnect', {}),
        lines: ['Reconnecting.'],
      })),
    );

  program
    .command('watch')
    .description('print events, one JSON line each')
    .action(() => withInstance(program, watch));
}

function describeStatus(status: Status, router: RouterInfo): string[] {
  const { address, name, connection, protection, storageProblem, damage, downloads } = status;
  return table([
    ['Address', address],
    ['Name', name || 'none yet; set one with "clove name NAME"'],
    ...connectionRows(connection, router),
    ['Downloads', downloads],
    ['Profile key', protection === 'none' ? 'unprotected, in a file in the profile' : `protected by the ${protection}`],
    ...(storageProblem ? [['Storage', storageProblem]] : []),
    ...(damage ? [['Damage', `${damage.message} "clove status --dismiss" clears this.`]] : []),
  ]);
}

/** The first line tells a script that nothing after it will be missed. It ends only with a failure. */
async function watch(api: ApiClient): Promise<never> {
  let printed = 0;
  let overrun: CloveError | undefined;
  const show = (event: ApiEvent): void => {
    process.stdout.write(`${toJson(event)}\n`);
    printed++;
    if (process.stdout.writableLength <= MAX_EVENT_BACKLOG_BYTES) return;
    overrun = new ClientError('too-large', 'Whatever reads these events has fallen too far behind.');
    api.close();
  };
  await api.watch(show);
  const status = await api.call('status', {});
  if (printed === 0) show({ type: 'status', status });
  const lost = await api.ended;
  throw overrun ?? lost;
}
