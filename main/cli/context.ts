import type { Command } from 'commander';
import { connectApi } from '../api';
import type { ApiClient } from '../api';
import { plain, toJson } from './terminal';

export interface GlobalFlags {
  profile: string;
  json?: boolean;
}

/** What a command prints: `value` with `--json`, and otherwise the lines, which are made plain on the way out. */
export interface Output {
  value: unknown;
  lines: readonly string[];
}

/** Runs `job` against the profile's instance and prints what it returns. A job that streams returns nothing. */
export async function withInstance(
  program: Command,
  job: (api: ApiClient, flags: GlobalFlags) => Promise<Output | undefined>,
): Promise<void> {
  const flags = program.opts<GlobalFlags>();
  const api = await connectApi(flags.profile);
  const output = await job(api, flags).finally(() => api.close());
  if (output) await print(flags, output);
}

export async function print(flags: GlobalFlags, output: Output): Promise<void> {
  await write(flags.json ? `${toJson(output.value)}\n` : output.lines.map((line) => `${plain(line)}\n`).join(''));
}

/** Resolves once stdout has taken the text. Its failures end the program elsewhere. */
export function write(text: string): Promise<void> {
  return new Promise((resolve) => process.stdout.write(text, () => resolve()));
}

/** A remark for the person at the terminal, kept out of the output that scripts read. */
export function remark(text: string): void {
  process.stderr.write(`${plain(text)}\n`);
}
