import { Command, CommanderError, Option } from 'commander';
import { inEnglish } from '../../locales';
import { JOIN_NOTICE } from '../features/connection/contract';
import { parseBridge } from '../sam';
import { defaultProfileDir, userPath } from './paths';
import { profileDirOf } from './profiles';
import { assertUtf8, sharedPath } from './shared-path';
import { ClientError } from './client-error';

const MAX_HOPS = 7;

/** A flag that was not given is absent, so that the settings decide. Folders are absolute. */
export interface ServeFlags {
  /** The default profile folder, unless the flag names another. */
  profile: string;
  sam?: string;
  builtInRouter?: boolean;
  hops?: number;
  downloads?: string;
  acceptFiles?: boolean;
  mailboxFor?: string;
  passphraseFile?: string;
}

function profileOption(): Option {
  return new Option('--profile <DIR>', 'the profile folder')
    .default(defaultProfileDir(), defaultProfileDir())
    .argParser(folder('--profile'));
}

export function addProfileOptions(command: Command): Command {
  return command
    .addOption(profileOption())
    .option('--profile-name <NAME>', 'a profile by its name, in place of --profile')
    .on('option:profile-name', (name: string) => command.setOptionValue('profile', profileDirOf(name)));
}

export function passphraseOption(): Option {
  return new Option('--passphrase-file <FILE>', "a file that holds the profile's passphrase").argParser(
    ownPath('--passphrase-file'),
  );
}

export function addServeOptions(command: Command): Command {
  return command
    .addOption(passphraseOption())
    .option('--sam <HOST:PORT>', "the router's SAM bridge", bridge)
    .option('--built-in-router', `if no router answers, run Clove's own. ${inEnglish(JOIN_NOTICE)}`)
    .option('--hops <N>', `tunnel length, 0 to ${MAX_HOPS}; fewer is faster and less anonymous`, hops)
    .option('--downloads <DIR>', 'where received files go', folder('--downloads'))
    .option('--mailbox-for <ADDRESS>', 'be the mailbox of that address', (text) => given('--mailbox-for', text))
    .option('--accept-files', "accept contacts' files without asking");
}

/** For the desktop app, whose arguments also hold paths and Chromium's switches. A bad value is a ClientError. */
export function parseServeFlags(argv: readonly string[]): ServeFlags {
  const command = addServeOptions(addProfileOptions(new Command()))
    .helpOption(false)
    .allowUnknownOption()
    .allowExcessArguments()
    .exitOverride()
    .configureOutput({ outputError: () => undefined });
  try {
    // Launchers put a bare `--` between their own arguments and the app's.
    const words = argv.filter((word) => word !== '--');
    return command.parse(words, { from: 'user' }).opts<ServeFlags>();
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    throw new ClientError('invalid', error.message.replace(/^error: o/, 'The o'), { cause: error });
  }
}

/** An unset shell variable must not quietly choose the current folder, or swallow the next flag. */
function given(flag: string, text: string): string {
  if (text.trim() === '' || text.startsWith('--')) throw new ClientError('invalid', `${flag} needs a value.`);
  return text;
}

/** A path that the running instance may be the one to open. */
export function folder(flag: string): (text: string) => string {
  return (text) => sharedPath(userPath(given(flag, text)));
}

/** A path that this process reads itself, once, so that it may be a pipe. */
export function ownPath(flag: string): (text: string) => string {
  return (text) => {
    const path = userPath(given(flag, text));
    assertUtf8(path);
    return path;
  };
}

/** A bad address is refused at once, before a profile is made. */
function bridge(text: string): string {
  parseBridge(given('--sam', text));
  return text;
}

function hops(text: string): number {
  if (/^\d+$/.test(text.trim()) && Number(text) <= MAX_HOPS) return Number(text);
  throw new ClientError('invalid', `--hops must be a whole number from 0 to ${MAX_HOPS}.`);
}
