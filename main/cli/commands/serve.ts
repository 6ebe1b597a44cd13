import type { Command } from 'commander';
import type { GlobalFlags } from '../context';
import { addServeOptions, bundledRouterIn } from '../../launch';
import type { ServeFlags } from '../../launch';
import { explainUnbuilt, installFolder } from '../install';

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
