import { systemClock, systemRandom } from './base';
import { backupTables } from './features/backup';
import { chatTables, recountUnread } from './features/chat';
import { contactsTables } from './features/contacts';
import { copyHeaders, groupTables, listWordings } from './features/groups';
import { linkTables, noteLinks, presumeLosses } from './link';
import { mailboxTables } from './features/mailbox';
import { createProfile, doubleIdentity, profileTables } from './features/profile';
import { transferTables } from './features/transfers';
import { webTables } from './features/web';
import type { Schema } from './store';
import { clockTable } from './store';

/** Every table of a profile, and the step that leads to each format. */
export const profileSchema: Schema = {
  version: 2,
  tables: [
    clockTable,
    ...profileTables,
    ...linkTables,
    ...contactsTables,
    ...chatTables,
    ...transferTables,
    ...groupTables,
    ...mailboxTables,
    ...webTables,
    ...backupTables,
  ],
  migrations: {
    1: (tx) => createProfile(tx, systemRandom, {}),
    2: async (tx) => {
      await doubleIdentity(tx);
      await noteLinks(tx);
      await copyHeaders(tx);
      await recountUnread(tx);
      await listWordings(tx);
      await presumeLosses(tx, systemClock.wall());
    },
  },
};
