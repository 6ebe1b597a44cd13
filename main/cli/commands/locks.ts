import type { Command } from 'commander';
import { FULL_LOCK_NOTICE, SCREEN_LOCK_NOTICE } from '../../api';
import { print, remark, withInstance } from '../context';
import type { GlobalFlags } from '../context';
import { either } from '../either';
import { askNew, ClientError, ownPath, passphraseOption, profilePassphrase, readPassphraseFile } from '../../launch';
import { inEnglish } from '../../../locales';

interface Flags {
  passphraseFile?: string;
  newPassphraseFile?: string;
  remove?: boolean;
  full?: boolean;
}

const PROTECTIONS = {
  passphrase: 'The profile now has a new key, under that passphrase. Nobody can recover it if you forget it.',
  keyring: 'The passphrase is removed. The profile has a new key, in the keyring.',
  none: 'The passphrase is removed. The profile is unprotected: its new key is a file beside it.',
};

const UNFINISHED_KEY =
  'Part of the history is still under the old key, which only a copy of the old key.json would open. Clove replaces it in the background when it next runs.';

export function addLockCommands(program: Command): void {
  program
    .command('passphrase')
    .description("set, change or remove the profile's passphrase")
    .addOption(passphraseOption())
    .option('--new-passphrase-file <FILE>', 'a file that holds the new one', ownPath('--new-passphrase-file'))
    .option('--remove', 'remove it')
    .action(async ({ passphraseFile, newPassphraseFile, remove }: Flags) => {
      if (remove && newPassphraseFile) throw new ClientError('invalid', 'Give --remove or a new passphrase, not both.');
      const flags = program.opts<GlobalFlags>();
      let current: string | undefined;
      const askCurrent = async (): Promise<string> => (current = await profilePassphrase(passphraseFile));
      const askNext = async (): Promise<string | undefined> => {
        if (newPassphraseFile) return readPassphraseFile(newPassphraseFile);
        return remove ? undefined : askNew('New passphrase', 'Name a file that holds it with --new-passphrase-file.');
      };
      const value = await either(
        flags.profile,
        async (api) => {
          if ((await api.call('status', {})).protection === 'passphrase') await askCurrent();
          return api.call('passphrase.change', { current, next: await askNext() });
        },
        ({ withVault, changePassphrase }) =>
          withVault(flags.profile, askCurrent, async (vault) => {
            await changePassphrase(vault, current, await askNext());
            if (vault.replacingKey) remark(UNFINISHED_KEY);
            return { protection: vault.protection };
          }),
      );
      await print(flags, { value, lines: [PROTECTIONS[value.protection]] });
    });

  program
    .command('lock')
    .description('hide the window and refuse commands, while messages still arrive')
    .option('--full', 'also discard the keys and go offline')
    .action(({ full }: Flags) =>
      withInstance(program, async (api) => {
        const lock = await api.call('lock.lock', { full });
        return {
          value: { lock },
          lines: [`Locked. ${lock === 'full' ? inEnglish(FULL_LOCK_NOTICE) : inEnglish(SCREEN_LOCK_NOTICE)}`],
        };
      }),
    );

  program
    .command('unlock')
    .description('end a lock')
    .addOption(passphraseOption())
    .action(({ passphraseFile }: Flags) =>
      withInstance(program, async (api) => {
        if ((await api.call('lock.state', {})) !== 'open') {
          await api.call('lock.unlock', { passphrase: await profilePassphrase(passphraseFile) });
        }
        return { value: { lock: 'open' }, lines: ['Unlocked.'] };
      }),
    );
}
