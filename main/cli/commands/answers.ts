import { type Command, Option } from 'commander';
import { quoted } from '../../api';
import type { ApiClient } from '../../api';
import { CloveError } from '../../base';
import { withInstance } from '../context';
import { ClientError, folder } from '../../launch';
import { standing } from './contacts';
import { finished, summary } from './transfers';

/** A shorter word is taken for a name, though some id may start with it. */
const MIN_ID_LENGTH = 4;

/** `accept` and `decline` answer a contact request or an offer of files, whichever their word names. */
export function addAnswerCommands(program: Command): void {
  program
    .command('accept <WHO|ID>')
    .description('accept a contact request, or an offer of files')
    .option('--to <DIR>', 'for an offer, save in this folder', folder('--to'))
    .addOption(new Option('--sealed', 'for an offer, keep it sealed in the profile').conflicts('to'))
    .option('--wait', 'for an offer, return once the files are verified')
    .action((word: string, { to, sealed, wait }: { to?: string; sealed?: boolean; wait?: boolean }) =>
      withInstance(program, async (api) => {
        const id = await transferId(api, word);
        if (id === undefined) return standing(await api.call('contacts.accept', { contact: word }).catch(neither));
        const transfer = await api.call('transfers.accept', { id, folder: to, sealed });
        return summary(wait ? await finished(api, transfer) : transfer);
      }),
    );

  program
    .command('decline <WHO|ID>')
    .description('decline a contact request, or an offer of files')
    .action((word: string) =>
      withInstance(program, async (api) => {
        const id = await transferId(api, word);
        if (id !== undefined) return summary(await api.call('transfers.decline', { id }));
        const value = await api.call('contacts.decline', { contact: word }).catch(neither);
        return {
          value,
          lines: ['Declined. They are not told, and cannot ask again. "clove undecline" takes it back.'],
        };
      }),
    );
}

/** The word as the start of a transfer's id, or `undefined` if it has to be a person. */
async function transferId(api: ApiClient, word: string): Promise<string | undefined> {
  const start = word.trim().toLowerCase();
  if (start.length < MIN_ID_LENGTH) return undefined;
  const matches = (await api.call('transfers.list', {})).filter(({ id }) => id.startsWith(start));
  if (matches.length === 0) return undefined;
  const asking = (await api.call('contacts.list', {})).filter(({ state }) => state === 'pending');
  if (matches[0]?.id !== start && asking.some(({ name }) => name.toLowerCase() === start)) {
    throw new ClientError(
      'invalid',
      `${quoted(word)} is both a name and a transfer. Give the address, or more of the id.`,
    );
  }
  return start;
}

function neither(error: unknown): never {
  if (!(error instanceof CloveError) || error.code !== 'not-found') throw error;
  throw new ClientError('not-found', `${error.message} For an offer of files, give its id from "clove transfers".`);
}
