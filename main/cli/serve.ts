import { inEnglish } from '../../locales';
import { connectApi, EngineHost, serveApi } from '../api';
import { CloveError } from '../base';
import type { Log } from '../base';
import { JOIN_NOTICE } from '../features/connection/contract';
import type { EngineOptions } from '../engine';
import type { Status } from '../features/status/contract';
import type { ProgressListener } from '../store';
import { withOffer } from './commands/router';
import { remark, write } from './context';
import type { GlobalFlags } from './context';
import { ClientError, defaultDownloadsDir, fileLog, profilePassphrase, readPassphraseFile } from '../launch';
import type { ServeFlags } from '../launch';
import { showingProgress } from './task-progress';
import { toJson } from './terminal';

/** SIGHUP is a terminal that closes. Windows never sends SIGTERM, and has SIGBREAK for Ctrl+Break. */
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK'] as const;

type ServeOptions = ServeFlags & GlobalFlags & Pick<EngineOptions, 'bundledRouter'>;

/** Runs the engine until a signal asks it to stop. */
export async function serve({ profile: dir, json, passphraseFile, ...flags }: ServeOptions): Promise<void> {
  const log = fileLog(dir);
  const stopAsked = nextStopSignal();
  const engine = await start({ ...flags, dir, defaultDownloads: defaultDownloadsDir(), log }, passphraseFile).catch(
    async (error: unknown) => {
      throw error instanceof CloveError && error.code === 'locked' ? await nameHolder(dir, error) : error;
    },
  );
  exitOnFault(log);
  try {
    const api = await serveApi({ dir, engine, kind: 'serve', log });
    log.info('serving');
    say('Clove is running. "clove status" shows your address.');
    const stopReporting = await reportChanges(engine);
    if (json) await write(`${toJson({ ready: true, pid: process.pid })}\n`);
    await stopAsked;
    stopReporting();
    await api.close();
  } finally {
    await engine.stop();
  }
  log.info('stopped');
  say('Stopped.');
}

/** Apart from `serve`, whose variables last as long as the process. */
async function start(options: EngineOptions, passphraseFile: string | undefined): Promise<EngineHost> {
  const open = (passphrase?: string): Promise<EngineHost> =>
    showingProgress((show) => {
      // Later tasks are shown by the commands that ask for them.
      const onProgress: ProgressListener = (progress) => progress.task === 'migration' && show(progress);
      return EngineHost.start({ ...options, passphrase, onProgress });
    });
  if (passphraseFile !== undefined) return open(await readPassphraseFile(passphraseFile));
  const host = await open();
  if (host.lock === 'open') return host;
  await host.stop();
  return open(await profilePassphrase(undefined));
}

/** What `serve` prints often ends up in a system log, so it never says who or what. */
function say(text: string): void {
  remark(`${new Date().toISOString()} ${text}`);
}

/** The handlers go with the first signal, so that a second one ends the process at once. */
function nextStopSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
      resolve();
    };
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
  });
}

/** Node's own report would print the error's message and fields, which may hold a key or someone's text. */
function exitOnFault(log: Log): void {
  process.on('uncaughtException', (error) => {
    log.error('stopped by a fault', error);
    say('Clove has stopped on a fault of its own. clove.log in the profile folder says where.');
    process.exit(1);
  });
}

async function nameHolder(dir: string, locked: CloveError): Promise<CloveError> {
  // A holder that is still starting, or is not Clove, has no socket to ask.
  const api = await connectApi(dir).catch(() => undefined);
  if (!api) return locked;
  const { kind, pid } = api.holder();
  api.close();
  const holder = kind === 'window' ? "Clove's window" : '"clove serve"';
  return new ClientError(
    'locked',
    `This profile is locked: it is already in use by ${holder} (process ${pid}). Other commands work through that one. Quit it first, or choose another folder with --profile.`,
  );
}

async function reportChanges(engine: EngineHost): Promise<() => void> {
  let last: Status | undefined;
  const report = (status: Status): void => {
    if (!last && status.protection === 'none') {
      say(
        'This profile is unprotected: its key is a file beside it, so whoever can read the folder can read it all. "clove passphrase" protects it.',
      );
    }
    const { builtIn, warnings } = status.connection;
    if (builtIn && !last?.connection.builtIn) say(`Clove is running its built-in router. ${inEnglish(JOIN_NOTICE)}`);
    for (const warning of warnings) if (!last?.connection.warnings.includes(warning)) say(warning);
    if (describe(status) !== (last && describe(last))) say(describe(status));
    if (status.storageProblem !== (last?.storageProblem ?? null)) {
      say(status.storageProblem ?? 'The profile can be written again.');
    }
    if (status.damage && status.damage.message !== last?.damage?.message) say(status.damage.message);
    last = status;
  };
  report(await engine.handlers.status({}, new AbortController().signal));
  return engine.events.on((event) => {
    if (event.type === 'status') report(event.status);
    if (event.type === 'lock') say(event.lock === 'open' ? 'Unlocked.' : `Locked (${event.lock} lock).`);
    if (event.type === 'request') say('A contact request is waiting. "clove contacts" shows it.');
    if (event.type === 'web-message') say('A visitor has left a post. "clove inbox" shows it.');
    if (event.type === 'offer' && event.transfer.state === 'offered') {
      say('An offer of files is waiting. "clove transfers" shows it.');
    }
  });
}

function describe({ online, connection }: Status): string {
  return online ? 'Online.' : withOffer(connection);
}
