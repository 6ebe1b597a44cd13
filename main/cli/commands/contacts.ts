import { Option } from 'commander';
import type { Command } from 'commander';
import type { Contact, Declined } from '../../features/contacts/contract';
import { agrees, canAsk, confirm } from '../confirm';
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
    .option('--declined', 'list the requests that you have declined instead')
    .action(({ declined }: { declined?: boolean }) =>
      withInstance(program, async (api) => {
        if (declined) return listDeclined(await api.call('contacts.declined', {}));
        const contacts = await api.call('contacts.list', {});
        const none = ['No contacts yet. Add one with "clove add ADDRESS".'];
        return { value: contacts, lines: contacts.length === 0 ? none : listContacts(contacts) };
      }),
    );

  program
    .command('undecline <WHO>')
    .description('make a request that you declined wait for an answer again')
    .action((who: string) =>
      withInstance(program, async (api) => {
        const contact = await api.call('contacts.undecline', { contact: who });
        return contact
          ? standing(contact)
          : { value: null, lines: ['They have withdrawn that request, and can now ask again.'] };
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
    .addOption(
      new Option('--take', 'take what they wrote meanwhile, without asking on a terminal').conflicts('discard'),
    )
    .option('--discard', 'throw away what they wrote meanwhile, unseen')
    .action((contact: string, flags: { take?: boolean; discard?: boolean }) =>
      withInstance(program, async (api) => {
        const discard =
          flags.discard ??
          (!flags.take && canAsk() && (await agrees('Throw away, unseen, whatever they wrote while blocked?')));
        const blocked = async (): Promise<number> =>
          (await api.call('contacts.list', {})).filter(({ state }) => state === 'blocked').length;
        const before = await blocked();
        const value = await api.call('contacts.unblock', { contact, discard });
        return { value, lines: [(await blocked()) < before ? 'Unblocked.' : 'They were not blocked.'] };
      }),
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

  program
    .command('reject <WHO>')
    .description("ignore a contact's changed identity key, and go on with the old one")
    .action((contact: string) =>
      withInstance(program, async (api) => {
        const kept = await api.call('contacts.rejectIdentity', { contact });
        return {
          value: kept,
          lines: [`The new key of ${kept.name} is ignored. To be asked about it again, add their address again.`],
        };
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

function listDeclined(declined: readonly Declined[]): Output {
  const rows = declined.map(({ address, name, note }) => [address, note ? `${name} (note: ${note})` : name]);
  return {
    value: declined,
    lines: rows.length === 0 ? ['You have declined no request.'] : table([['ADDRESS', 'NAME'], ...rows]),
  };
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
