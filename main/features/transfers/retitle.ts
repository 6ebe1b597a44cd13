import type { DirectChats } from '../chat';
import { chatOf } from './adapter';
import type { TransferDraft } from './records';
import type { Patch } from './state';

export type FileMessages = Pick<DirectChats, 'renameFile'>;

/** Names a drop, and its message in the chat, for the part that was taken. */
export async function retitle(messages: FileMessages, draft: TransferDraft, heading: Patch | undefined): Promise<void> {
  if (!heading) return;
  const { message, name } = draft.record;
  await draft.set(heading);
  if (message && draft.record.name !== name)
    await messages.renameFile(draft.tx, chatOf(draft.record), message, draft.record.name);
}
