/** In any case, and with what file managers and SQLite add to the name of a copy or a log. */
const DATABASE = /^clove.*\.db/i;
const KEY_FILE = /^key.*\.json/i;
/** The socket's secrets, the router's keys, the window's state, and the sealed files of a mailbox, chats and web links. */
const PRIVATE_FOLDERS = /^(api|router|chromium|mailbox|attachments|web)$/i;

/** Whether a folder with these entries is a profile, or a copy of one. */
export function holdsProfile(names: readonly string[]): boolean {
  return names.some((name) => DATABASE.test(name)) && names.some((name) => KEY_FILE.test(name));
}

/** Whether an entry of a profile's folder must never leave the machine. The log may. */
export function isProfileSecret(name: string): boolean {
  return [DATABASE, KEY_FILE, PRIVATE_FOLDERS].some((pattern) => pattern.test(name));
}
