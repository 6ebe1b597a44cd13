import type { Findings } from './findings';

const LOCAL_PATH = /^(file:|[a-z]:[\\/]|\\\\|\/[^\s/][^/]*\/|Macintosh HD:)/i;
const SEPARATOR = /[\\/]|%5c/i;

export const isLocalPath = (text: string): boolean => LOCAL_PATH.test(text);

/** Whether a link leads through folders on the author's computer, from the top or from beside the document. */
export function leadsThroughFolders(link: string): boolean {
  return isLocalPath(link) || (!/^([a-z][a-z\d+.-]+:|#)/i.test(link) && SEPARATOR.test(link));
}

export function fileNameIn(path: string): string {
  return path.split(path.startsWith('Macintosh HD:') ? ':' : SEPARATOR).at(-1) ?? '';
}

/** Leaves of a path only the name of its file. A folder's name goes too, as it may be the user's. */
export function withoutFolders(path: string, findings: Findings): string {
  findings.remove('cleaning.paths', path);
  const name = fileNameIn(path);
  return name.includes('.') ? name : 'file';
}
