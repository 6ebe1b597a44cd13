/** Far above a link with the longest name, which is under 1,000 characters. What is cut reads as damaged. */
export const MAX_LINK_LENGTH = 8192;
export const HIDDEN_FLAG = '--hidden';

export interface Arguments {
  /** The words that may hold flags. */
  flags: string[];
  link: string | undefined;
  /** The window is to stay closed, as at login. */
  hidden: boolean;
}

/**
 * Takes the `clove:` link out of the app's arguments. Desktops are told to put `--` before it, and whatever follows
 * such a link is dropped: on Windows, a quote in a link can turn its remainder into further arguments.
 */
export function readArguments(argv: readonly string[]): Arguments {
  const at = argv.findIndex((word) => /^\s*clove:/i.test(word));
  const link = argv[at]?.slice(0, MAX_LINK_LENGTH);
  const flags = link === undefined ? [...argv] : argv.toSpliced(at, argv[at - 1] === '--' ? Infinity : 1);
  return { flags, link, hidden: link === undefined && flags.includes(HIDDEN_FLAG) };
}
