import type { Command } from 'commander';
import type { GlobalFlags } from '../context';
import { addServeOptions } from '../../launch/flags';
import type { ServeFlags } from '../../launch/flags';
import { explainUnbuilt, installFolder } from '../install';
import { bundledRouterIn } from '../../launch/paths';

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
