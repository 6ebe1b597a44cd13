import type { TransferDraft, Patch } from './records';
import type { TransferChats } from './ports';

/** Names a drop, and its message in the chat, for the part that was taken. */
export async function retitle(chats: TransferChats, draft: TransferDraft, heading: Patch | undefined): Promise<void> {
  if (!heading) return;
  const { peer, group, message, name } = draft.record;
  await draft.set(heading);
  if (message && draft.record.name !== name)
    await chats.renameFile(draft.tx, group ?? peer, message, draft.record.name);
}
