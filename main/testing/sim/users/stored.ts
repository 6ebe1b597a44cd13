import type { Message } from '../../../features/chat/contract';
import { chatsTable, messageKey, messagesTable, type StoredChat } from '../../../features/chat/tables';
import { contactsTable } from '../../../features/contacts/tables';
import { profileSchema } from '../../../schema';
import { groupsTable } from '../../../features/groups/tables';
import type { MemoryRow } from '../../../store/testing/memory-backend';
import type { Table } from '../../../store/table';
import { recordTable, type TransferRecord } from '../../../features/transfers/tables';
import { linkTable } from '../../../features/web/tables';
import type { Person } from './person';

/** Every text and file name holds one of these, which no other has. */
export const LABEL = /<<\w\d+>>/g;

/** A person's tables as last committed. They are read from the disk, since a kill can swallow the API's events. */
export class Stored {
  readonly messages = new Map<string, Message>();
  readonly chats = new Map<string, StoredChat>();
  readonly transfers = new Map<string, TransferRecord>();
  private readonly labels = new WeakMap<MemoryRow, string[]>();

  constructor(private readonly person: Person) {}

  /** Reads the disk, which must be clean, and gives the messages as they were before. */
  refresh(): Map<string, Message> {
    const before = new Map(this.messages);
    for (const map of [this.messages, this.chats, this.transfers]) map.clear();
    for (const { message } of this.all(messagesTable)) this.messages.set(messageKey(message.chat, message.id), message);
    for (const chat of this.all(chatsTable)) this.chats.set(chat.id, chat);
    for (const record of this.all(recordTable)) this.transfers.set(record.id, record);
    return before;
  }

  get groups() {
    return this.all(groupsTable);
  }

  get links() {
    return this.all(linkTable);
  }

  stateOf({ address }: Person) {
    return this.all(contactsTable).find((contact) => contact.address === address)?.state;
  }

  /** Each label that is anywhere in the profile, with a table that holds it. */
  labelsAnywhere(): Map<string, string> {
    const { disk } = this.person;
    const found = new Map<string, string>();
    for (const table of profileSchema.tables) {
      for (const row of disk.table(table.name).rows.values()) {
        if (!this.labels.has(row))
          this.labels.set(
            row,
            Buffer.from(row.plaintext ?? [])
              .toString('latin1')
              .match(LABEL) ?? [],
          );
        for (const label of this.labels.get(row)!) found.set(label, table.name);
      }
    }
    return found;
  }

  private all<T>(table: Table<T>): T[] {
    return this.person.disk.values(table);
  }
}
