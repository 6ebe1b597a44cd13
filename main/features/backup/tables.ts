import { z } from 'zod';
import { defineTable } from '../../store';
import type { Table } from '../../store';

/** The files that backups are being written to, so that one left by a kill can be found again. */
export const partialsTable = defineTable({
  name: 'backup_partials',
  since: 2,
  schema: z.object({ path: z.string() }),
  backup: false,
});

export const backupTables: readonly Table<unknown>[] = [partialsTable];
