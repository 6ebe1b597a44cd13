import type { Command } from 'commander';
import type { ApiClient } from '../../api';
import type { Group } from '../../features/groups/contract';
import { withInstance } from '../context';
import { defaultCommand } from '../default-command';
import { table } from '../terminal';

const STANDING: Record<Group['state'], string> = {
  invited: 'You are invited. If you join, the members see your address and you see theirs.',
  joining: 'You have agreed to join, and are let in once the creator is online.',
  member: 'You are a member.',
  leaving: 'You have left. The others learn of it once one of them is online.',
  left: 'You have left.',
  removed: 'You are no longer a member.',
};

export function addGroupCommands(program: Command): void {
  const command = program.command('group').description('create, join and manage groups');
  const show = (call: (api: ApiClient) => Promise<Group>): Promise<void> =>
    withInstance(program, async (api) => {
      const value = await call(api);
      const people = [
        ...value.members.map(({ address, name }) => [address, 'member', name]),
        ...value.invited.map(({ address, name }) => [address, 'invited', name]),
      ];
      return { value, lines: [`${value.name}: ${STANDING[value.state]}`, ...table(people)] };
    });

  defaultCommand(command, 'list')
    .description('list groups and invitations')
    .action(() =>
      withInstance(program, async (api) => {
        const groups = await api.call('groups.list', {});
        const rows = groups.map(({ id, state, members, name }) => [id, state, String(members.length), name]);
        return {
          value: groups,
          lines: rows.length > 0 ? table([['ID', 'STATE', 'MEMBERS', 'NAME'], ...rows]) : ['No groups yet.'],
        };
      }),
    );
  command
    .command('create <NAME> [MEMBER...]')
    .description("make a group and invite these contacts; all who join see each other's addresses")
    .action((name: string, members: string[]) => show((api) => api.call('groups.create', { name, members })));
  command
    .command('join <NAME>')
    .description('agree to an invitation; the members will see your address')
    .action((group: string) => show((api) => api.call('groups.join', { group })));
  command
    .command('invite <NAME> <MEMBER...>')
    .description('invite more contacts to a group that you made')
    .action((group: string, members: string[]) => show((api) => api.call('groups.invite', { group, members })));
  command
    .command('remove <NAME> <MEMBER>')
    .description('remove a member, or take back an invitation')
    .action((group: string, member: string) => show((api) => api.call('groups.remove', { group, member })));
  command
    .command('rename <NAME> <NEW>')
    .description('rename a group that you made')
    .action((group: string, name: string) => show((api) => api.call('groups.rename', { group, name })));
  command
    .command('leave <NAME>')
    .description('leave a group, and keep its history')
    .action((group: string) => show((api) => api.call('groups.leave', { group })));
  command
    .command('delete <NAME>')
    .alias('decline')
    .description('decline an invitation, or delete a group that you are no longer in')
    .action((group: string) =>
      withInstance(program, async (api) => ({
        value: await api.call('groups.delete', { group }),
        lines: ['Deleted.'],
      })),
    );
}
