import type { Command } from 'commander';
import { IMPORT_NOTICE, OLD_COPY_WARNING } from '../../host/contract';
import { print, remark, withInstance } from '../context';
import type { GlobalFlags } from '../context';
import { either } from '../either';
import { folder, passphraseOption } from '../flags';
import { ask, askNew, bounded, profilePassphrase } from '../secrets';
import { formatSize, formatTime } from '../terminal';

export function addBackupCommands(program: Command): void {
  program
    .command('backup')
    .argument('<FILE>', 'where to save it', folder('FILE'))
    .description('save an encrypted backup; its passphrase comes from a prompt or CLOVE_BACKUP_PASSPHRASE')
    .addOption(passphraseOption())
    .action(async (path: string, { passphraseFile }: { passphraseFile?: string }) => {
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
