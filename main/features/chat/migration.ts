import type { Row, Tx } from '../../store';
import { isUnread } from './summaries';
import { chatsTable, messagesTable } from './tables';
import type { StoredMessage } from './tables';

const PAGE = 256;

/** Format 1 went on counting messages that had been deleted or had expired. */
export async function recountUnread(tx: Tx): Promise<void> {
  for (const { id, value: chat } of await tx.list(chatsTable)) {
    let unread = 0;
    for (let after: number | undefined = chat.readUpTo; chat.unread > 0 && after !== undefined;) {
      const rows: Row<StoredMessage>[] = await tx.list(messagesTable, { owner: id, after, limit: PAGE });
      unread += rows.filter(({ value }) => isUnread(chat, value)).length;
      after = rows.at(-1)?.value.message.position;
    }
    if (unread < chat.unread) await tx.update(chatsTable, id, { ...chat, unread });
  }
}
