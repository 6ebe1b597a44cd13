import type { Command } from 'commander';
import { KEPT_ORIGINAL_NOTICE } from '../../api';
import { CloveError, phrase } from '../../base';
import { passphraseOption, profilePassphrase } from '../../launch';
import { describeLosses } from '../../features/status';
import type { Loss } from '../../store';
import { canAsk, confirm } from '../confirm';
import { print, remark } from '../context';
import type { GlobalFlags } from '../context';
import { either } from '../either';
import { inEnglish } from '../../../locales';

export function addRepairCommand(program: Command): void {
  program
    .command('repair')
    .description('check a profile that is not running, and save all that can be read if it is damaged')
    .addOption(passphraseOption())
    .option('--yes', 'repair without asking')
    .action(async ({ passphraseFile, yes }: { passphraseFile?: string; yes?: boolean }) => {
      const flags = program.opts<GlobalFlags>();
      const { original, lost } = await either(
        flags.profile,
        () => Promise.reject(new CloveError('locked', phrase('store.quitToRepair'))),
        ({ repair }) =>
          repair(
            flags.profile,
            () => profilePassphrase(passphraseFile),
            (losses) => (yes ? Promise.resolve() : ask(losses)),
          ),
      );
      const lines =
        original === null
          ? ['The profile is sound. Nothing was changed.']
          : [
              'The profile is repaired.',
              ...describe(lost),
              `The damaged database is kept as ${original}.`,
              inEnglish(KEPT_ORIGINAL_NOTICE),
            ];
      await print(flags, { value: { repaired: original !== null, original, lost }, lines });
    });
}

/** Without `--yes` a script only learns of the damage, so that it can check a profile and change nothing. */
async function ask(losses: Loss[]): Promise<void> {
  for (const line of ['The profile is damaged.', ...describe(losses)]) remark(line);
  if (!canAsk()) throw new CloveError('profile', phrase('store.addYesToRepair'));
  await confirm('Make a new database from all that can be read, and keep the damaged one beside it?');
}

function describe(losses: Loss[]): string[] {
  if (losses.length === 0) return ['Every record can be read.'];
  return [
    'These cannot be read. At its next start Clove rebuilds what it can of them:',
    ...describeLosses(losses).map((what) => `  ${inEnglish(what)}`),
  ];
}
