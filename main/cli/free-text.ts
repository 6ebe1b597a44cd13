import type { Command } from 'commander';
import { quoted } from '../api';

/**
 * Lets a command's text start with a dash. A slip must still not be sent: a mistyped flag as the text, or the second
 * half of a name as its first word. `takes` names the arguments.
 */
export function withFreeText(command: Command, takes: string): Command {
  return command
    .allowUnknownOption()
    .allowExcessArguments()
    .hook('preAction', () => {
      const literal = process.argv.includes('--') ? process.argv.slice(process.argv.indexOf('--') + 1) : [];
      const flag = command.args.find((word) => /^--[a-z][a-z-]*(=|$)/.test(word) && !literal.includes(word));
      if (flag) command.error(`error: unknown option ${quoted(flag)}. To send it as text, put -- before it.`);
      if (command.args.length > command.registeredArguments.length)
        command.error(`error: ${command.name()} takes ${takes}. Put each in quotes.`);
    });
}
