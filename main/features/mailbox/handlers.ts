import type { Handlers } from '../../base/contract';
import { Emitter } from '../../base';
import type { Source } from '../../base';
import type { mailboxContract, MailboxEvent, MailboxStatus } from './contract';
import type { MailboxFiles } from './files/files';
import { addressIn, type Mailboxes } from './mailboxes';

export interface MailboxApi {
  handlers: Handlers<typeof mailboxContract>;
  events: Source<MailboxEvent>;
}

export function mailboxApi({ routes, server }: Mailboxes, { fileStore }: MailboxFiles): MailboxApi {
  const status = (): MailboxStatus => ({
    address: routes.own ?? null,
    state: routes.state,
    untold: routes.untold,
    serving: server ? { ...server.status, files: fileStore?.count ?? 0 } : null,
  });
  const events = new Emitter<MailboxEvent>();
  for (const source of [routes.changed, server?.changed, fileStore?.countChanged])
    source?.on(() => events.emit({ type: 'mailbox', mailbox: status() }));
  return {
    events,
    handlers: {
      'mailbox.status': status,
      async 'mailbox.use'({ address }) {
        const input = address === null ? undefined : addressIn(address);
        await routes.use(input?.address, input?.destination);
        return status();
      },
    },
  };
}
