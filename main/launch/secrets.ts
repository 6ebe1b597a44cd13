import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { CloveError, normalisePassphrase, systemCodeOf } from '../base';
import { MAX_PASSPHRASE_LENGTH } from '../api';
import { readText } from './text-input';
import { ClientError } from './client-error';

/** One line of text, however it was saved. */
export async function readPassphraseFile(path: string): Promise<string> {
  const refusal = (why: string, cause?: unknown): CloveError =>
    new ClientError('invalid', `The passphrase file ${path} ${why}.`, { cause });
  const text = await readText(createReadStream(path)).catch((cause: unknown) => {
    if (cause instanceof CloveError) throw refusal('is not a line of text in UTF-8 or UTF-16', cause);
    const code = systemCodeOf(cause) ?? 'unknown error';
    throw refusal(code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`, cause);
  });
  if (normalisePassphrase(text) === '') throw refusal('is empty');
  if (text.trim().includes('\n')) throw refusal('has more than one line');
  return bounded(text.trim());
}

export function bounded(passphrase: string): string {
  if (passphrase.length <= MAX_PASSPHRASE_LENGTH) return passphrase;
  throw new ClientError('too-large', `A passphrase can have at most ${MAX_PASSPHRASE_LENGTH} characters.`);
}

/** Asks at the terminal without an echo. `otherwise` says how to give it where there is no terminal. */
export async function ask(prompt: string, otherwise: string): Promise<string> {
  if (!process.stdin.isTTY) {
    throw new ClientError('passphrase', `A passphrase is needed, and there is no terminal to ask at. ${otherwise}`);
  }
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  process.stderr.write(`${prompt}: `);
  try {
    return bounded(
      await new Promise<string>((resolve, reject) => {
        lines.once('line', resolve).once('close', () => reject(new ClientError('refused', 'No passphrase was given.')));
      }),
    );
  } finally {
    lines.close();
    process.stderr.write('\n');
  }
}

export async function askNew(prompt: string, otherwise: string): Promise<string> {
  const passphrase = await ask(prompt, otherwise);
  if (normalisePassphrase(passphrase) !== normalisePassphrase(await ask('The same again', otherwise))) {
    throw new ClientError('invalid', 'The two passphrases differ. Nothing has been changed.');
  }
  return passphrase;
}

export function profilePassphrase(file: string | undefined): Promise<string> {
  if (file !== undefined) return readPassphraseFile(file);
  return ask("The profile's passphrase", 'Name a file that holds it with --passphrase-file.');
}
