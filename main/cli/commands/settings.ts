import type { Command } from 'commander';
import { check, quoted } from '../../api';
import { contract } from '../../api/contract';
import type { ApiClient } from '../../api';
import { verbatim } from '../../base';
import { withInstance } from '../context';
import type { Output } from '../context';
import { ClientError, readText, sharedPath, userPath } from '../../launch';
import { table } from '../terminal';

type Value = string | number | boolean | null;
type Values = Record<string, Value>;

const YES = ['true', 'on', 'yes', '1'];
const NO = ['false', 'off', 'no', '0'];

export function addSettingsCommand(program: Command): void {
  program
    .command('settings [KEY] [VALUE]')
    .description('list the settings, show one, or change it ("-" reads VALUE from stdin)')
    .action((key: string | undefined, text: string | undefined) =>
      withInstance(program, (api) => settings(api, key, text)),
    );
}

async function settings(api: ApiClient, wanted: string | undefined, text: string | undefined): Promise<Output> {
  const all = await readAll(api);
  if (wanted === undefined) {
    return { value: all, lines: table(Object.entries(all).map(([key, value]) => [key, show(value)])) };
  }
  const key = findKey(all, wanted);
  if (text !== undefined) {
    const change = { [key]: parseValue(key, all[key], text === '-' ? await readText(process.stdin) : text) };
    const configure = contract['transfers.configure'].params;
    if (key in configure.shape) await api.call('transfers.configure', check(configure, change, verbatim(key)));
    else await api.call('settings.set', check(contract['settings.set'].params, change, verbatim(key)));
  }
  const value = (await readAll(api))[key] ?? null;
  return { value, lines: [show(value)] };
}

async function readAll(api: ApiClient): Promise<Values> {
  const { autoAccept, ...transfers } = await api.call('transfers.settings', {});
  return { ...(await api.call('settings.get', {})), ...transfers };
}

function findKey(all: Values, wanted: string): string {
  const bare = (key: string): string => key.replace(/[-_\s]/g, '').toLowerCase();
  const keys = Object.keys(all);
  const key = keys.find((known) => bare(known) === bare(wanted));
  if (key) return key;
  throw new ClientError('not-found', `There is no setting ${quoted(wanted)}. There are: ${keys.join(', ')}.`);
}

/** The present value tells the type. Text that is not of it is passed on, for the schema to refuse in its words. */
function parseValue(key: string, present: Value | undefined, text: string): Value {
  if (key === 'downloads') return text && sharedPath(userPath(text));
  if (typeof present === 'string') return text;
  const word = text.trim().toLowerCase();
  if (typeof present === 'boolean') return YES.includes(word) || (NO.includes(word) ? false : text);
  if (word === 'none') return null;
  return /^\d+(\.\d+)?$/.test(word) ? Number(word) : text;
}

function show(value: Value): string {
  return String(value ?? 'none');
}
