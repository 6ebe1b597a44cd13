import { decodeManifest } from '../../files';
import type { FileFinder } from '../chat';
import { chatOf } from './adapter';
import type { TransferRecords } from './records';

/** Finds the messages of drops by the names of the files inside them. A message itself holds only the first name. */
export function finderIn(records: TransferRecords): FileFinder {
  return async (matches, chat, signal) => {
    const found: { chat: string; id: string }[] = [];
    for (const record of records.all()) {
      const { id, kind, message, offer, attachment } = record;
      const chunkSize = (offer ?? attachment)?.chunkSize;
      if (kind === 'file' || message === undefined || chunkSize === undefined) continue;
      if (chatOf(record) !== (chat ?? chatOf(record))) continue;
      signal.throwIfAborted();
      const pages = await records.read(id, 'manifest');
      if (pages && decodeManifest(pages, chunkSize)?.entries.some(({ name }) => matches(name)))
        found.push({ chat: chatOf(record), id: message });
    }
    return found;
  };
}
