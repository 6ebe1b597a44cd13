import type { Post } from '../../features/web/contract';
import { formatSize, formatTime, indented } from '../terminal';

/** A post's further lines start with `|`, and its files with `+`, so that no text can pass for either. */
export function postLines({ at, text, files }: Post, who: string): string[] {
  const words = `${formatTime(at)} ${who}: ${indented(text)}`.trimEnd().split('\n');
  return [...words, ...files.map(({ name, size }) => `    + ${name} (${formatSize(size)})`)];
}
