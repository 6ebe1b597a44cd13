import { inEnglish } from '../../../locales';
import type { Command } from 'commander';
import type { ApiClient } from '../../api';
import { MAILBOX_STATES, UNTOLD } from '../../features/mailbox/contract';
import type { MailboxStatus } from '../../features/mailbox/contract';
import { withInstance } from '../context';
import { defaultCommand } from '../default-command';
import { counted } from '../terminal';

export function addMailboxCommands(program: Command): void {
  const command = program.command('mailbox').description('use a mailbox, which holds things while you are away');
  const show = (call: (api: ApiClient) => Promise<MailboxStatus>): Promise<void> =>
    withInstance(program, async (api) => {
      const value = await call(api);
      const { address, state, serving } = value;
      const own = [...(address ? [address] : []), inEnglish(MAILBOX_STATES[state])];

      const untold = new Set(value.untold);
      const names = (await api.call('contacts.list', {})).flatMap((each) =>
        untold.has(each.address) ? `  ${each.name}` : [],
      );
      if (names.length > 0) own.push(inEnglish(UNTOLD), ...names);
      return {
        value,
        lines: serving
          ? [
              `This is the mailbox of ${serving.owner}. It holds ${counted(serving.parcels, 'parcel')} and ${counted(serving.files, 'file drop')}.`,
            ]
          : own,
      };
    });

  defaultCommand(command, 'status')
    .description('say whether your mailbox can be reached')
    .action(() => show((api) => api.call('mailbox.status', {})));
  command
    .command('use <ADDRESS>')
    .description('use the mailbox at that address; your contacts learn of it, and it learns their addresses')
    .action((address: string) => show((api) => api.call('mailbox.use', { address })));
  command
    .command('off')
    .description('stop using a mailbox')
    .action(() => show((api) => api.call('mailbox.use', { address: null })));
}
