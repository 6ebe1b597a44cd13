import type { Handlers } from '../../base/contract';
import { Emitter } from '../../base/emitter';
import { CloveError } from '../../base/errors';
import { parseAddressInput } from '../contacts/address-input';
import type { AddressInput } from '../contacts/address-input';
import type { Drops } from '../transfers/transfers';
import type { MailboxOptions } from './context';
import type { mailboxContract, MailboxEvent, MailboxStatus } from './contract';
import { MailboxClient } from './client';
import { MailboxFileStore } from './files/store';
import { MailboxFileClient } from './files/client';
import { parcelFrame } from './frames';
import { MailboxServer } from './server';
import { Routes } from './routes';

/** Joins the use of mailboxes and, if this profile is one, the serving of it. */
export class Mailboxes {
  readonly events = new Emitter<MailboxEvent>();
  private readonly client: MailboxClient;
  private loans: MailboxFileClient | undefined;
  private depot: MailboxFileStore | undefined;

  private constructor(
    private readonly options: MailboxOptions,
    readonly routes: Routes,
    readonly host: MailboxServer | undefined,
  ) {
    const { link } = options;
    const { directory } = options.contacts;
    this.client = new MailboxClient(options, routes);
    link.handle(parcelFrame, {
      receive: async (tx, { peer, body }) => {
        // A mailbox's own events come only over its link, whose position is in use while this runs.
        if (body.from !== peer) await this.client.open(tx, body);
      },
      delivered: async (tx, { id }) => host?.collected(tx, id),
    });
    directory.handleMailboxCheck((contact) => routes.through(contact) !== undefined);
    link.presenceChanged.on((peer) => {
      if (!link.hasRole(peer, 'mailbox')) return;
      for (const { contact, told, theirMailbox } of routes.records.all())
        if (told === peer || theirMailbox === peer) directory.announce(contact);
    });
    for (const source of [routes.changed, host?.changed])
      source?.on(() => this.events.emit({ type: 'mailbox', mailbox: this.status }));
  }

  /** `owner` is the address, in any form, whose mailbox this profile is to be. */
  static async load(options: MailboxOptions, owner: string | undefined): Promise<Mailboxes> {
    const host = await MailboxServer.load(options, owner === undefined ? undefined : addressIn(owner).address);
    return new Mailboxes(options, await Routes.load(options), host);
  }

  /** Lets files pass through mailboxes too. A mailbox keeps them under its profile folder. */
  async carryFiles(drops: Drops, profile: string): Promise<void> {
    const { options, routes, host } = this;
    this.loans = await MailboxFileClient.start(options, routes, drops);
    this.depot = host && (await MailboxFileStore.start(options, host, drops, profile));
    this.depot?.countChanged.on(() => this.events.emit({ type: 'mailbox', mailbox: this.status }));
  }

  get status(): MailboxStatus {
    const serving = this.host?.status ? { ...this.host.status, files: this.depot?.count ?? 0 } : null;
    const { own, state, untold } = this.routes;
    return { address: own ?? null, state, untold, serving };
  }

  get handlers(): Handlers<typeof mailboxContract> {
    return {
      'mailbox.status': () => this.status,
      'mailbox.use': async ({ address }) => {
        const input = address === null ? undefined : addressIn(address);
        await this.routes.use(input?.address, input?.destination);
        return this.status;
      },
    };
  }

  stop(): void {
    this.loans?.stop();
    this.depot?.stop();
    this.client.stop();
    this.host?.stop();
  }
}

function addressIn(text: string): Extract<AddressInput, { kind: 'address' }> {
  const input = parseAddressInput(text);
  if (input.kind !== 'address')
    throw new CloveError('invalid', 'A mailbox and its owner go by their .b32.i2p addresses, not by names.');
  return input;
}
