import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { CloveError, messageOf } from '../../base/errors';
import type { GlobalFlags } from '../context';
import { addServeOptions } from '../flags';
import type { ServeFlags } from '../flags';
import { bundledRouterIn } from '../paths';

export function addServeCommand(program: Command): void {
  addServeOptions(program.command('serve').description('run Clove without a window')).action(
    async (_flags: unknown, command: Command) => {
      // Only this command pays for loading the engine and its native modules.
      const { serve } = await import('../serve').catch(explainUnbuilt);
      await serve({
        ...command.optsWithGlobals<ServeFlags & GlobalFlags>(),
        bundledRouter: bundledRouterIn(installFolder()),
      });
    },
  );
}

/** The folder above the script's own, which is `cli/`. */
function installFolder(): string {
  return resolve(realpathSync(process.argv[1] ?? '.'), '..', '..');
}

/** npm reports success even when its settings made it skip the script that provides sqlite3's native part. */
export function explainUnbuilt(cause: unknown): never {
  if (!messageOf(cause).includes('Could not locate the bindings file')) throw cause;
  throw new CloveError(
    'internal',
    `Clove's database library is missing its native part, because npm did not run its install script. To run it now: cd "${resolve(installFolder(), '..')}" && npm rebuild sqlite3 --ignore-scripts=false`,
    { cause },
  );
}
