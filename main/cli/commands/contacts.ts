import type { Command } from 'commander';
import type { Contact } from '../../contacts/contract';
import { confirm } from '../confirm';
import { withInstance } from '../context';
import type { Output } from '../context';
import { table } from '../terminal';

export function addContactCommands(program: Command): void {
  program
    .command('add <ADDRESS>')
    .description("ask for contact, or accept that address's waiting request")
    .option('--name <NAME>', 'what you call them')
    .option('--note <TEXT>', 'a few words that go with the request')
    .action((address: string, flags: { name?: string; note?: string }) =>
      withInstance(program, async (api) => standing(await api.call('contacts.add', { address, ...flags }))),
    );

  program
    .command('contacts')
    .description('list contacts and requests')
    .action(() =>
      withInstance(program, async (api) => {
        const contacts = await api.call('contacts.list', {});
        const none = ['No contacts yet. Add one with "clove add ADDRESS".'];
        return { value: contacts, lines: contacts.length === 0 ? none : listContacts(contacts) };
      }),
    );

  program
    .command('rename <WHO> <NAME>')
    .description('change what you call a contact')
    .action((contact: string, name: string) =>
      withInstance(program, async (api) => {
        const renamed = await api.call('contacts.rename', { contact, name });
        return { value: renamed, lines: [`Renamed to ${renamed.name}.`] };
      }),
    );

  program
    .command('block <WHO>')
    .description('ignore everything from someone')
    .action((contact: string) =>
      withInstance(program, async (api) => standing(await api.call('contacts.block', { contact }))),
    );

  program
    .command('unblock <WHO>')
    .description('lift a block')
    .action((contact: string) =>
      withInstance(program, async (api) => ({
        value: await api.call('contacts.unblock', { contact }),
        lines: ['Unblocked.'],
      })),
    );

  program
    .command('remove <WHO>')
    .description('remove a contact or withdraw your request, and delete the chat')
    .option('--yes', 'do not ask first on a terminal')
    .action((contact: string, { yes }: { yes?: boolean }) =>
      withInstance(program, async (api) => {
        if (!yes) await confirm(`Remove ${contact} and delete the chat for good?`);
        return { value: await api.call('contacts.remove', { contact }), lines: ['Removed.'] };
      }),
    );

  program
    .command('safety-number <WHO>')
    .description('show the digits to compare with a contact, outside Clove')
    .action((contact: string) =>
      withInstance(program, async (api) => {
        const safetyNumber = await api.call('contacts.safetyNumber', { contact });
        const lines = safetyNumber.match(/\d{20}/g)?.map((line) => line.replace(/\d{5}\B/g, '$& ')) ?? [];
        return { value: { safetyNumber }, lines };
      }),
    );

  program
    .command('verify <WHO>')
    .description('note that your safety numbers match')
    .option('--clear', 'take the mark away')
    .action((contact: string, { clear }: { clear?: boolean }) =>
      withInstance(program, async (api) => {
        const marked = await api.call('contacts.verify', { contact, verified: !clear });
        return { value: marked, lines: [`${marked.name} is ${marked.verified ? '' : 'not '}marked as verified.`] };
      }),
    );

  program
    .command('approve <WHO>')
    .description("trust a contact's changed identity key")
    .action((contact: string) =>
      withInstance(program, async (api) => {
        const approved = await api.call('contacts.approveIdentity', { contact });
        return { value: approved, lines: [`The identity key of ${approved.name} is approved.`] };
      }),
    );
}

export function standing(contact: Contact): Output {
  const lines: Record<Contact['state'], string> = {
    requested: `Asked ${contact.name} for contact. Clove keeps asking until they answer.`,
    pending: `${contact.name} is waiting for your answer.`,
    accepted: `${contact.name} is a contact.`,
    blocked: `${contact.name} is blocked.`,
  };
  return { value: contact, lines: [lines[contact.state]] };
}

function listContacts(contacts: readonly Contact[]): string[] {
  const rows = contacts.map(({ address, state, presence, identityChanged, verified, name, note }) => [
    address,
    identityChanged ? 'key changed' : `${state}${verified ? ', verified' : ''}`,
    state === 'accepted' ? presence : '',
    state === 'pending' && note ? `${name} (note: ${note})` : name,
  ]);
  return table([['ADDRESS', 'STATE', 'PRESENCE', 'NAME'], ...rows]);
}
