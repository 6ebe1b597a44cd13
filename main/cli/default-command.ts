import type { Command } from 'commander';
import { quoted } from '../api';

/** The subcommand that runs when none is named. Commander would take a mistyped one for its argument, and blame it. */
export function defaultCommand(parent: Command, name: string): Command {
  return parent
    .command(name, { isDefault: true })
    .allowExcessArguments()
    .hook('preAction', (command) => {
      const [word] = command.args;
      const others = parent.commands.map((each) => each.name()).join(', ');
      if (word !== undefined)
        command.error(`error: ${parent.name()} has no command ${quoted(word)}. It has ${others}.`);
    });
}
