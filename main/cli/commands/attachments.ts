import type { Command } from 'commander';
import { shortAddress } from '../../base';
import { ClientError, folder } from '../../launch';
import { confirm } from '../confirm';
import { remark, withInstance } from '../context';
import { formatSize, table } from '../terminal';
import { listNotices } from './sending';
import { chatNames } from './transfers';

export function addAttachmentCommands(program: Command): void {
  program
    .command('save <ID>')
    .description('make a plain copy of a transfer that is sealed in the profile')
    .option('--to <DIR>', 'save in this folder', folder('--to'))
    .action((id: string, { to }: { to?: string }) =>
      withInstance(program, async (api) => {
        const value = await api.call('transfers.save', { id, folder: to });
        listNotices('Not saved', value.failures, value.failureCount);
        if (value.failureCount > 0) throw new ClientError('disk', `Only a part was saved, in ${value.path}.`);
        remark('This copy is not sealed, and stays when its message is deleted or disappears.');
        return { value, lines: [`Saved in ${value.path}`] };
      }),
    );

  const storage = program
    .command('storage')
    .description('show the room that each chat’s sealed attachments take')
    .action(() =>
      withInstance(program, async (api) => {
        const [value, names] = await Promise.all([api.call('transfers.storage', {}), chatNames(api)]);
        const rows = value.map(({ chat, bytes, count }) => [
          formatSize(bytes),
          String(count),
          names.get(chat) ?? shortAddress(chat),
        ]);
        return { value, lines: rows.length === 0 ? ['No attachments.'] : table([['SIZE', 'DROPS', 'CHAT'], ...rows]) };
      }),
    );

  storage
    .command('free <WITH>')
    .description('delete a chat’s sealed attachments, and keep its messages')
    .option('--yes', 'do not ask first')
    .action((chat: string, { yes }: { yes?: boolean }) =>
      withInstance(program, async (api) => {
        if (!yes) await confirm('Delete the attachments of that chat from this computer for good?');
        const bytes = await api.call('transfers.free', { chat });
        return { value: { bytes }, lines: [`Freed ${formatSize(bytes)}.`] };
      }),
    );
}
