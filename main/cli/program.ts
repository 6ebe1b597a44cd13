import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { addChatCommands } from './commands/chat';
import { addContactCommands } from './commands/contacts';
import { addAnswerCommands } from './commands/answers';
import { addAttachmentCommands } from './commands/attachments';
import { addGetCommands } from './commands/get';
import { addGroupCommands } from './commands/groups';
import { addInboxCommands } from './commands/inbox';
import { addLinkCommands } from './commands/links';
import { addPortCommands } from './commands/ports';
import { addMailboxCommands } from './commands/mailbox';
import { addLockCommands } from './commands/locks';
import { addBackupCommands } from './commands/backups';
import { addHistoryCommands } from './commands/history';
import { addMessageCommands } from './commands/messages';
import { addProfileCommands } from './commands/profile';
import { addRepairCommand } from './commands/repair';
import { addRouterCommands } from './commands/router';
import { addServeCommand } from './commands/serve';
import { addSettingsCommand } from './commands/settings';
import { addTransferCommands } from './commands/transfers';
import { addProfileOptions } from '../launch';
import { plain } from './terminal';

export async function runProgram(args: readonly string[]): Promise<void> {
  const program = addProfileOptions(new Command('clove'))
    .description('Messages and files over I2P. Commands reach the running app, or "clove serve".')
    .version(manifest.version, '--version', 'print the version')
    .option('--json', 'print one JSON value')
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      outputError: (text, write) =>
        write(
          `${text
            .trimEnd()
            .replace(/^error/, 'clove')
            .split('\n')
            .map(plain)
            .join('\n')}\n`,
        ),
    });
  addServeCommand(program.commandsGroup('This profile:'));
  addProfileCommands(program);
  addSettingsCommand(program);
  addRouterCommands(program);
  addLockCommands(program.commandsGroup('Locks and backups:'));
  addBackupCommands(program);
  addRepairCommand(program);
  addContactCommands(program.commandsGroup('Contacts:'));
  addChatCommands(program.commandsGroup('Messages:'));
  addHistoryCommands(program);
  addMessageCommands(program);
  addGroupCommands(program.commandsGroup('Groups and mailboxes:'));
  addMailboxCommands(program);
  addTransferCommands(program.commandsGroup('Files:'));
  addAttachmentCommands(program);
  addLinkCommands(program.commandsGroup('Web links and ports:'));
  addInboxCommands(program);
  addGetCommands(program);
  addPortCommands(program);
  addAnswerCommands(program.commandsGroup('Requests and offers:'));
  await program.commandsGroup('Help:').helpCommand(true).parseAsync(commandFirst(program, args), { from: 'user' });
}

/** Commander knows a command's own flags only after its name, so the name moves to the front. */
function commandFirst(program: Command, args: readonly string[]): readonly string[] {
  const options = [program, ...program.commands].flatMap((command) => command.options);
  const takesValue = new Set(options.filter((option) => option.required).map((option) => option.long));
  for (let index = 0; index < args.length; index++) {
    const word = args[index] ?? '';
    if (word === '--') break;
    if (!word.startsWith('-')) return [word, ...args.toSpliced(index, 1)];
    if (takesValue.has(word)) index++;
  }
  return args;
}
