import { join } from 'node:path';
import type { Mailboxes } from '../mailboxes';
import { type FileClientDeps, MailboxFileClient } from './client';
import { type FileStoreDeps, MailboxFileStore } from './store';

export interface MailboxFiles {
  /** Set if this profile is a mailbox. */
  fileStore: MailboxFileStore | undefined;
  stop(): void;
}

/** Lets files pass through mailboxes too. A mailbox keeps them under `dir`, its profile folder. */
export async function startMailboxFiles(
  deps: FileClientDeps & FileStoreDeps & { dir: string },
  { routes, server }: Mailboxes,
): Promise<MailboxFiles> {
  const client = await MailboxFileClient.start(deps, routes);
  const fileStore = server && (await MailboxFileStore.start(deps, server, join(deps.dir, 'mailbox')));
  return {
    fileStore,
    stop() {
      client.stop();
      fileStore?.stop();
    },
  };
}
