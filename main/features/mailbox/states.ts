import type { Phrase } from '../../../locales';
import { phrase } from '../../base/contract';

/** `waiting`: it has not answered yet. `refused`: it is not a mailbox for this user. */
export type MailboxState = 'none' | 'waiting' | 'refused' | 'online' | 'unreachable';

/** What each state of the user's own mailbox means. */
export const MAILBOX_STATES: Record<MailboxState, Phrase> = {
  none: phrase('mailbox.none'),
  waiting: phrase('mailbox.waiting'),
  refused: phrase('mailbox.refused'),
  online: phrase('mailbox.online'),
  unreachable: phrase('mailbox.unreachable'),
};

/** Heads the list of contacts who have yet to hear of it. */
export const UNTOLD = phrase('mailbox.untold');
