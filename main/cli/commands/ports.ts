import type { Command } from 'commander';
import { quoted } from '../../api';
import { shortAddress } from '../../base';
import { MAX_PORT, type SharedPort } from '../../features/ports/contract';
import { ClientError } from '../../launch';
import { remark, withInstance } from '../context';
import { defaultCommand } from '../default-command';
import { counted } from '../terminal';
import { chatNames } from './transfers';

/** It may follow a name for this computer, but no other host. */
export function parsePort(text: string, least = 1): number {
  const [, host, digits] = /^(?:(.*):)?(\d{1,5})$/.exec(text.trim()) ?? [];
  if (digits === undefined || Number(digits) < least || Number(digits) > MAX_PORT)
    throw new ClientError('invalid', `${quoted(text)} is not a port. Give a number from 1 to ${MAX_PORT}.`);
  if (host !== undefined && !['', 'localhost', '127.0.0.1'].includes(host.toLowerCase()))
    throw new ClientError('refused', `Ports are shared and listened on only at 127.0.0.1, and not at ${quoted(host)}.`);
  return Number(digits);
}

const useOf = ({ connections, problem }: SharedPort): string =>
  `${counted(connections, 'connection')}${problem === null ? '.' : `. The last one failed: ${problem}`}`;

export function addPortCommands(program: Command): void {
  const port = program.command('port').description('let a contact reach a TCP port, or reach one of theirs');

  defaultCommand(port, 'list')
    .description('show what is shared, and who is connected')
    .action(() =>
      withInstance(program, async (api) => {
        const [value, names] = await Promise.all([api.call('ports.list', {}), chatNames(api)]);
        const nameOf = (contact: string): string => names.get(contact) ?? shortAddress(contact);
        const lines = [
          ...value.shared.map((each) => `Port ${each.port} is shared with ${nameOf(each.contact)}: ${useOf(each)}`),
          ...value.forwards.map(
            (each) => `127.0.0.1:${each.listen} leads to port ${each.port} of ${nameOf(each.contact)}: ${useOf(each)}`,
          ),
          ...value.offered.map((each) => `Port ${each.port} of ${nameOf(each.contact)} is shared with you.`),
        ];
        return { value, lines: lines.length === 0 ? ['No ports are shared.'] : lines };
      }),
    );

  port
    .command('share <WHO> <PORT>')
    .description('let a contact reach a port of this computer, until Clove quits')
    .action((contact: string, number: string) =>
      withInstance(program, async (api) => {
        const value = await api.call('ports.share', { contact, port: parsePort(number) });
        remark(
          'The program on that port takes the contact for a user of this computer, and may tell them who you are.',
        );
        return { value, lines: [`Port ${value.port} is shared, until Clove quits or is fully locked.`] };
      }),
    );

  port
    .command('unshare <WHO> <PORT>')
    .description('stop sharing it, and cut its connections')
    .action((contact: string, number: string) =>
      withInstance(program, async (api) => ({
        value: await api.call('ports.unshare', { contact, port: parsePort(number) }),
        lines: ['No longer shared.'],
      })),
    );

  port
    .command('connect <WHO> <PORT>')
    .description("listen on this computer, and forward to a contact's shared port")
    .option('--listen <LOCAL>', 'the port to listen on at 127.0.0.1; without it, any free one')
    .action((contact: string, number: string, { listen = '0' }: { listen?: string }) =>
      withInstance(program, async (api) => {
        const value = await api.call('ports.connect', {
          contact,
          port: parsePort(number),
          listen: parsePort(listen, 0),
        });
        remark(
          'Any program on this computer can use it. A browser or ssh that you point at it can reveal who you are.',
        );
        return { value, lines: [`Listening on 127.0.0.1:${value.listen}`] };
      }),
    );

  port
    .command('disconnect <LOCAL>')
    .description('stop listening on that port, and cut its connections')
    .action((listen: string) =>
      withInstance(program, async (api) => ({
        value: await api.call('ports.disconnect', { listen: parsePort(listen) }),
        lines: ['No longer listening.'],
      })),
    );
}
