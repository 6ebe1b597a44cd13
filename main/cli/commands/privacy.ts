import type { Command } from 'commander';
import { connectApi } from '../../api/socket-client';
import type { ApiClient } from '../../api/socket-client';
import { CloveError } from '../../base/errors';
import { FULL_LOCK_NOTICE, IMPORT_NOTICE, OLD_COPY_WARNING, SCREEN_LOCK_NOTICE } from '../../host/contract';
import { print, remark, withInstance } from '../context';
import type { GlobalFlags } from '../context';
import { folder, passphraseOption } from '../flags';
import type * as Offline from '../offline';
import { listProfiles } from '../profiles';
import { ask, askNew, bounded, profilePassphrase, readPassphraseFile } from '../secrets';
import { formatSize, formatTime, table } from '../terminal';
import { explainUnbuilt } from './serve';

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

export function addPrivacyCommands(program: Command): void {
  addLockCommands(program);
  addBackupCommands(program);
  program
    .command('profiles')
    .description('list the profiles that --profile-name can open')
    .action(() => {
      const profiles = listProfiles();
      const lines = table(profiles.map(({ name, dir }) => [name, dir]));
      return print(program.opts<GlobalFlags>(), { value: profiles, lines: lines.length > 0 ? lines : ['None yet.'] });
    });
}

function addLockCommands(program: Command): void {
  program
    .command('passphrase')
    .description("set, change or remove the profile's passphrase")
    .addOption(passphraseOption())
    .option('--new-passphrase-file <FILE>', 'a file that holds the new one', folder('--new-passphrase-file'))
    .option('--remove', 'remove it')
    .action(async ({ passphraseFile, newPassphraseFile, remove }: Flags) => {
      if (remove && newPassphraseFile) throw new CloveError('invalid', 'Give --remove or a new passphrase, not both.');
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
        ({ withVault }) =>
          withVault(flags.profile, askCurrent, async (vault) => {
            await vault.changePassphrase(current, await askNext());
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
        return { value: { lock }, lines: [`Locked. ${lock === 'full' ? FULL_LOCK_NOTICE : SCREEN_LOCK_NOTICE}`] };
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

function addBackupCommands(program: Command): void {
  program
    .command('backup')
    .argument('<FILE>', 'where to save it', folder('FILE'))
    .description('save an encrypted backup; its passphrase comes from a prompt or CLOVE_BACKUP_PASSPHRASE')
    .addOption(passphraseOption())
    .action(async (path: string, { passphraseFile }: Flags) => {
      const flags = program.opts<GlobalFlags>();
      const value = await either(
        flags.profile,
        async (api) => api.call('backup.save', { path, passphrase: await backupPassphrase(askNew) }),
        ({ withVault, saveBackup }) =>
          withVault(
            flags.profile,
            () => profilePassphrase(passphraseFile),
            async (vault) => saveBackup(vault, path, await backupPassphrase(askNew)),
          ),
      );
      await print(flags, { value, lines: [`Saved ${formatSize(value.bytes)} to ${path}.`] });
    });

  program
    .command('restore')
    .argument('<FILE>', 'the backup', folder('FILE'))
    .description('make a new profile from a backup')
    .action(async (path: string) => {
      const flags = program.opts<GlobalFlags>();
      const passphrase = await backupPassphrase(ask);
      const value = await either(
        flags.profile,
        (api) => api.call('backup.restore', { path, passphrase }),
        ({ restore }) => restore(flags.profile, path, passphrase),
      );
      await print(flags, { value, lines: [`Restored ${value.address} as of ${formatTime(value.madeAt)}.`] });
      remark(OLD_COPY_WARNING);
      remark('The restored profile has no passphrase. "clove passphrase" sets one.');
    });

  program
    .command('import-keys')
    .argument('<FILE>', "an i2pd .dat file, or SAM's base64 private keys", folder('FILE'))
    .description("make a new profile with an existing destination's address")
    .action(async (path: string) => {
      const flags = program.opts<GlobalFlags>();
      const value = await either(
        flags.profile,
        (api) => api.call('keys.import', { path }),
        ({ importKeys }) => importKeys(flags.profile, path),
      );
      await print(flags, { value, lines: [`This profile's address is ${value.address}.`] });
      remark(IMPORT_NOTICE);
    });

  program
    .command('take-over')
    .description('go on with this copy of a profile, after a restored one has replaced it')
    .action(() =>
      withInstance(program, async (api) => ({
        value: await api.call('profile.takeOver', {}),
        lines: ['Your contacts will follow this copy.'],
      })),
    );
}

async function backupPassphrase(prompt: typeof ask): Promise<string> {
  const given = process.env['CLOVE_BACKUP_PASSPHRASE'];
  return given ? bounded(given) : prompt("The backup's passphrase", 'Put it in CLOVE_BACKUP_PASSPHRASE.');
}

/** Works through the running instance if there is one, and otherwise on the profile's folder. */
async function either<T>(
  dir: string,
  running: (api: ApiClient) => Promise<T>,
  stopped: (offline: typeof Offline) => Promise<T>,
): Promise<T> {
  const api = await connectApi(dir).catch((error: unknown) => {
    if (!(error instanceof CloveError) || error.code !== 'offline') throw error;
  });
  return api ? running(api).finally(() => api.close()) : stopped(await import('../offline').catch(explainUnbuilt));
}
