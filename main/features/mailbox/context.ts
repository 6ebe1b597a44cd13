import type { Clock, Random } from '../../base/clock';
import type { Log } from '../../base/log';
import type { Chats } from '../chat/chats';
import type { Contacts } from '../contacts/contacts';
import type { Self } from '../../link/handshake';
import type { Link } from '../../link/link';
import type { Store } from '../../store/store';

/** What the parts of mailboxes share. */
export interface MailboxOptions {
  self: Self;
  store: Store;
  link: Link;
  contacts: Contacts;
  chats: Chats;
  clock: Clock;
  random: Random;
  log: Log;
}

/** Whether that time is less than `ms` away. A clock that was set back must not make a wait last for ever. */
export function isRecent(clock: Clock, at: number | undefined, ms: number): boolean {
  return at !== undefined && Math.abs(clock.wall() - at) < ms;
}
