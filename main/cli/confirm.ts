import { createInterface } from 'node:readline/promises';
import { plain } from './terminal';
import { ClientError } from '../launch';

export const canAsk = (): boolean => process.stdin.isTTY && process.stderr.isTTY;

/** A script has nobody to ask, and is taken at its word. */
export async function confirm(question: string): Promise<void> {
  if (canAsk() && !(await agrees(question))) throw new ClientError('refused', 'Nothing was changed.');
}

export async function agrees(question: string): Promise<boolean> {
  const prompt = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  process.stderr.write(`${plain(question)} [y/N] `);
  let answer = '';
  for await (answer of prompt) break;
  prompt.close();
  return /^y(es)?$/i.test(answer.trim());
}
