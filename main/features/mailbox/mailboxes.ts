import type { Clock, Log } from '../../base';
import { CloveError, phrase } from '../../base';
import type { Link, Self } from '../../link';
import type { Store } from '../../store';
import type { Chats } from '../chat';
import type { AddressInput, Contacts } from '../contacts';
import { parseAddressInput } from '../contacts';
import { MailboxClient } from './client';
import { parcelFrame } from './frames';
import { Routes } from './routes';
import { MailboxServer } from './server';

export interface MailboxesDeps {
  self: Self;
  store: Store;
  link: Link;
  contacts: Contacts;
  chats: Chats;
  clock: Clock;
  log: Log;
}

/** Messages through mailboxes: the use of them and, if this profile is one, the serving of it. */
export class Mailboxes {
  private readonly client: MailboxClient;

  private constructor(
    { store, link, contacts: { directory }, chats, clock, log }: MailboxesDeps,
    readonly routes: Routes,
    readonly server: MailboxServer | undefined,
  ) {
    this.client = new MailboxClient({ store, link, chats: chats.direct, clock, log }, routes);
    link.handle(parcelFrame, {
      receive: async (tx, { peer, body }) => {
        // A mailbox's own events come only over its link, whose position is in use while this runs.
        if (body.from !== peer) await this.client.open(tx, body);
      },
      delivered: async (tx, { id }) => server?.collected(tx, id),
    });
    directory.handleMailboxCheck((contact) => routes.through(contact) !== undefined);
    link.presenceChanged.on((peer) => {
      if (!link.hasRole(peer, 'mailbox')) return;
      for (const { contact, told, theirMailbox } of routes.records.all())
        if (told === peer || theirMailbox === peer) directory.announce(contact);
    });
  }

  /** `owner` is the address, in any form, whose mailbox this profile is to be. */
  static async load(deps: MailboxesDeps, owner: string | undefined): Promise<Mailboxes> {
    const { self, store, link, contacts, clock, log } = deps;
    const address = owner === undefined ? undefined : addressIn(owner).address;
    const server = await MailboxServer.load({ self, store, link, clock, log }, address);
    return new Mailboxes(deps, await Routes.load({ store, link, contacts, clock, log }), server);
  }

  stop(): void {
    this.client.stop();
    this.server?.stop();
  }
}

export function addressIn(text: string): Extract<AddressInput, { kind: 'address' }> {
  const input = parseAddressInput(text);
  if (input.kind !== 'address') throw new CloveError('invalid', phrase('mailbox.notByName'));
  return input;
}
