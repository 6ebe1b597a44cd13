export interface NameRules {
  /** Also the rules of FAT, exFAT and NTFS drives on other systems. */
  windows: boolean;
  maxBytes: number;
}

export const rulesFor = (platform: NodeJS.Platform): NameRules => ({ windows: platform === 'win32', maxBytes: 255 });
export const LOCAL_RULES = rulesFor(process.platform);
/** For a name that someone else's system will use, and that must not tell which ours is. */
export const PORTABLE_RULES = rulesFor('win32');
/** For a drive that refuses a name. eCryptfs allows 143 bytes. */
export const FALLBACK_RULES: readonly NameRules[] = [
  PORTABLE_RULES,
  { windows: true, maxBytes: 143 },
  { windows: true, maxBytes: 64 },
];

/** Controls, and what is invisible or reorders text. Joiners stay, for emoji and scripts. */
const DISGUISES = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u00ad\u180e\u200b\u2028\u2029\u2060-\u2064\ufeff]/gu;
const DEVICES = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)/i;
/** The last part of a version or a date, as in `app-1.2`, is none. */
const EXTENSION = /(?<=.)(\.tar)?(?!(?<=\d)\.\d+$)\.[^.\s]{1,12}$/iu;
const MAX_SHOWN_PATH = 1024;

/**
 * One legal path component that shows what it is. `copy` counts from 1, and a later one is numbered: a file before
 * its extension, and a folder at its end.
 */
export function safeName(
  name: string,
  rules: NameRules = LOCAL_RULES,
  copy: number = 1,
  isFolder: boolean = false,
): string {
  // A long run of blanks would push the extension out of sight.
  let clean = name
    .replace(DISGUISES, '')
    .replace(/[\s\u2800\u3164]{4,}/g, ' ')
    .replace(/[/\\]/g, '_');
  if (rules.windows) clean = clean.replace(/[<>:"|?*]/g, '_').replace(/[. ]+$/, '');
  if (/^\s*\.{0,2}\s*$/.test(clean)) clean = 'unnamed';
  if (rules.windows && DEVICES.test(clean)) clean = `_${clean}`;
  const extension = isFolder ? '' : (EXTENSION.exec(clean)?.[0] ?? '');
  const tail = copy > 1 ? ` (${copy})${extension}` : extension;
  const stem = clean.slice(0, clean.length - extension.length);
  const room = rules.maxBytes - Buffer.byteLength(tail);
  if (Buffer.byteLength(stem) <= room) return stem + tail;
  // The mark stops the cut from leaving a final dot, or from making an extension that the name did not have.
  return `${clipBytes(stem, room - 1)}~${tail}`;
}

function clipBytes(text: string, bytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(Math.max(0, bytes))).read);
}

export const safePath = (names: readonly string[]): string => names.map((name) => safeName(name)).join('/');

/** A path for a notice, cut at the front if it is very long. */
export function shownPath(names: readonly string[]): string {
  const path = safePath(names);
  return path.length > MAX_SHOWN_PATH ? `…${Array.from(path).slice(-MAX_SHOWN_PATH).join('')}` : path;
}
