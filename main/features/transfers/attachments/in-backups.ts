import type { Row, Store } from '../../../store';
import { holdsSealed } from '../state';
import { recordTable, type TransferRecord } from '../tables';

const PAGE = 64;

/** The attachments that a backup can include, with their sizes. One that is still arriving is not among them. */
export async function attachmentsToBackUp(store: Store): Promise<{ id: string; bytes: number }[]> {
  const found: { id: string; bytes: number }[] = [];
  for (let after: number | undefined = 0; after !== undefined;) {
    const range = { after, limit: PAGE };
    const rows: Row<TransferRecord>[] = await store.read((reader) => reader.list(recordTable, range));
    for (const { value } of rows) if (value.attachment && holdsSealed(value)) found.push(value.attachment);
    after = rows.at(-1)?.id;
  }
  return found.map(({ id, bytes }) => ({ id, bytes }));
}
