import { Chats } from './features/chat/chats';
import { Contacts } from './features/contacts/contacts';
import type { About } from './features/contacts/contacts';
import { Groups } from './features/groups/groups';
import { People } from './features/people/people';
import type { LinkOptions } from './link/context';
import { Link } from './link/link';
import { Mailboxes } from './features/mailbox/mailboxes';
import type { SteadyClock } from './store/steady-clock';

/** All that these features need of the machine, so that the engine and the simulation build them alike. */
export interface FeatureOptions extends LinkOptions {
  steady: SteadyClock;
  about: () => About;
  /** The address whose mailbox this profile is. */
  mailboxFor: string | undefined;
}

export interface Messaging {
  link: Link;
  contacts: Contacts;
  people: People;
  chats: Chats;
}

/** Start the link only once every feature has registered its frames. */
export async function loadMessaging(options: FeatureOptions): Promise<Messaging> {
  const link = await Link.load(options);
  const contacts = await Contacts.load({ ...options, link });
  const people = new People(link, options.random);
  const chats = await Chats.load({ ...options, people, contacts });
  return { link, contacts, people, chats };
}

export async function loadGroupsAndMailboxes(
  options: FeatureOptions,
  messaging: Messaging,
): Promise<{ groups: Groups; mailboxes: Mailboxes }> {
  const parts = { ...options, ...messaging };

  const groups = await Groups.load({ ...parts, ownName: () => options.about().name });
  return { groups, mailboxes: await Mailboxes.load({ ...parts, clock: options.steady }, options.mailboxFor) };
}
