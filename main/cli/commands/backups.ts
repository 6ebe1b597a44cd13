import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Command } from 'commander';
import type { Params, Result } from '../../api/contract';
import { CloveError } from '../../base';
import { IMPORT_NOTICE, OLD_COPY_WARNING } from '../../api';
import { canAsk, confirm } from '../confirm';
import { print, remark, withInstance } from '../context';
import type { GlobalFlags } from '../context';
import { either } from '../either';
import { ask, askNew, bounded, ClientError, folder, passphraseOption, profilePassphrase } from '../../launch';
import { showingProgressOf } from '../task-progress';
import { formatSize, formatTime } from '../terminal';
import { inEnglish } from '../../../locales';

export function addBackupCommands(program: Command): void {
  program
    .command('backup')
    .argument('<FILE>', 'where to save it; in a folder, it gets a name of its own', folder('FILE'))
    .description('save an encrypted backup; its passphrase comes from a prompt or CLOVE_BACKUP_PASSPHRASE')
    .addOption(passphraseOption())
    .option('--yes', "replace the file even if it is another identity's backup")
    .option('--attachments', 'include the attachments that are sealed in the profile')
    .action(async (given: string, { passphraseFile, ...choices }: BackupFlags & { passphraseFile?: string }) => {
      const flags = program.opts<GlobalFlags>();
      const value = await either(
        flags.profile,
        (api) =>
          backUp(given, choices, {
            defaultName: () => api.call('backup.defaultName', {}),
            size: () => api.call('backup.size', {}),
            save: (params) => showingProgressOf(api, () => api.call('backup.save', params)),
          }),
        ({ withVault, save, backupSize, defaultBackupName }) =>
          withVault(
            flags.profile,
            () => profilePassphrase(passphraseFile),
            (vault) =>
              backUp(given, choices, {
                size: () => backupSize(vault),
                defaultName: () => defaultBackupName(vault),
                save: (params) => save(vault, params),
              }),
          ),
      );
      await print(flags, { value, lines: [`Saved ${formatSize(value.bytes)} to ${value.path}.`] });
      if (value.skipped) remark(`Damaged records that could not be read, and are not in the backup: ${value.skipped}.`);
    });

  program
    .command('restore')
    .argument('<FILE>', 'the backup', folder('FILE'))
    .description('make a new profile from a backup')
    .option('--check', 'only check the backup, and say whose it is and how old')
    .action(async (path: string, { check }: { check?: boolean }) => {
      const flags = program.opts<GlobalFlags>();
      const passphrase = await backupPassphrase(ask);
      if (check) {
        const value = await either(
          flags.profile,
          (api) => showingProgressOf(api, () => api.call('backup.inspect', { path, passphrase })),
          ({ inspect }) => inspect(path, passphrase),
        );
        const who = value.name ? `${value.name} (${value.address})` : value.address;
        return print(flags, { value, lines: [`This is the backup of ${who}, as of ${formatTime(value.madeAt)}.`] });
      }
      const value = await either(
        flags.profile,
        (api) => showingProgressOf(api, () => api.call('backup.restore', { path, passphrase })),
        ({ restore }) => restore(flags.profile, path, passphrase),
      );
      await print(flags, { value, lines: [`Restored ${value.address} as of ${formatTime(value.madeAt)}.`] });
      remark(inEnglish(OLD_COPY_WARNING));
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
      remark(inEnglish(IMPORT_NOTICE));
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

interface BackupFlags {
  yes?: boolean;
  attachments?: boolean;
}

interface Saver {
  size(): Promise<Result<'backup.size'>>;
  defaultName(): Promise<string>;
  save(params: Params<'backup.save'>): Promise<Result<'backup.save'>>;
}

/** Here alone a script is not taken at its word, since the file may be all that is left of someone's identity. */
async function backUp(
  given: string,
  { yes: replace, attachments }: BackupFlags,
  saver: Saver,
): Promise<Result<'backup.save'>> {
  const isFolder = await stat(given).then(
    (stats) => stats.isDirectory(),
    () => false,
  );
  const path = isFolder ? join(given, await saver.defaultName()) : given;
  // A running instance of the first release has no sizes to give, and no attachments.
  const size = await saver.size().catch((error: unknown) => {
    if (attachments || !(error instanceof CloveError) || error.code !== 'not-found') throw error;
  });
  if (size && attachments) remark(`The backup will take up to about ${formatSize(size.history + size.attachments)}.`);
  else if (size?.attachments)
    remark(`Sealed attachments are left out. --attachments includes them, which adds ${formatSize(size.attachments)}.`);
  const passphrase = await backupPassphrase(askNew);
  try {
    return await saver.save({ path, passphrase, replace, attachments });
  } catch (error) {
    if (!(error instanceof CloveError) || error.code !== 'other-identity') throw error;
    if (!canAsk())
      throw new ClientError(error.code, `${error.message} Choose another name, or add --yes to replace it.`);
    await confirm(`${error.message} Replace it for good?`);
    return saver.save({ path, passphrase, replace: true, attachments });
  }
}

async function backupPassphrase(prompt: typeof ask): Promise<string> {
  const given = process.env['CLOVE_BACKUP_PASSPHRASE'];
  return given ? bounded(given) : prompt("The backup's passphrase", 'Put it in CLOVE_BACKUP_PASSPHRASE.');
}
