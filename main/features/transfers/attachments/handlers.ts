import type { Clock, Tasks } from '../../../base';
import { CloveError, phrase } from '../../../base';
import type { Handlers } from '../../../base/contract';
import { Mark, saveCopies, TOP } from '../../../files';
import { chatOf } from '../adapter';
import type { transferContract } from '../contract';
import type { TransferRecords } from '../records';
import { hasEnded } from '../state';
import type { TransferRecord } from '../tables';
import { noticeViews } from '../views';
import type { Attachments } from './attachments';
import type { TransferReader } from './reader';

type Contract = Pick<typeof transferContract, 'transfers.save' | 'transfers.storage' | 'transfers.free'>;

export interface AttachmentHandlerDeps {
  records: TransferRecords;
  attachments: Attachments;
  reader: TransferReader;
  tasks: Pick<Tasks, 'settled'>;
  /** The id of the chat that an id or a name means. */
  chatNamed: (who: string) => string;
  downloads: () => string;
  clock: Clock;
  /** Aborts when the engine stops. */
  stopping: AbortSignal;
}

/** What a transfer takes in the profile, if it has files there. A picture that was pasted unsealed lies in the database. */
function roomOf({ attachment, album, phase, direction, bytes, erasing }: TransferRecord): number | undefined {
  if (attachment) return attachment.bytes + (direction === 'in' && phase === 'accepted' ? bytes : 0);
  const [pasted] = album ?? [];
  return pasted?.path === null && !erasing ? pasted.size : undefined;
}

export function attachmentHandlers(deps: AttachmentHandlerDeps): Handlers<Contract> {
  const { records, attachments, reader, tasks, chatNamed, downloads, clock, stopping } = deps;
  return {
    async 'transfers.save'({ id, entry: only, folder = downloads() }, signal) {
      const record = records.resolve(id);
      const { manifest, held, content } = await reader.sealed(record);
      if (only !== undefined && !(held.has(only) && manifest.entry(only).kind === 'file'))
        throw new CloveError('invalid', phrase('transfers.noSuchEntry'));
      const entries = manifest.entries.map((entry, index) => (index === only ? { ...entry, parent: TOP } : entry));
      const marks = Uint8Array.from(entries, (_, index) =>
        held.has(index) && index === (only ?? index) ? Mark.wanted : Mark.skipped,
      );
      const downloadedAt = record.direction === 'in' || record.copyOf ? clock.wall() : undefined;
      const copy = { id: record.id, entries, marks, content, folder, downloadedAt };
      const { failures, ...saved } = await saveCopies(copy, AbortSignal.any([signal, stopping]));
      return { ...saved, failures: noticeViews(failures) };
    },

    'transfers.storage'() {
      const chats = new Map<string, { chat: string; bytes: number; count: number; freeable: number }>();
      for (const record of records.all()) {
        const [chat, bytes] = [chatOf(record), roomOf(record)];
        if (bytes === undefined) continue;
        const sum = chats.get(chat) ?? { chat, bytes: 0, count: 0, freeable: 0 };
        const freeable = sum.freeable + (hasEnded(record) ? bytes : 0);
        chats.set(chat, { chat, bytes: sum.bytes + bytes, count: sum.count + 1, freeable });
      }
      return [...chats.values()].sort((a, b) => b.bytes - a.bytes);
    },

    async 'transfers.free'(which) {
      const chat = 'chat' in which ? chatNamed(which.chat) : undefined;
      const chosen =
        'id' in which ? [records.resolve(which.id)] : records.all().filter((each) => chatOf(each) === chat);
      if ('id' in which && !chosen.every(hasEnded)) throw new CloveError('refused', phrase('transfers.notOver'));
      let freed = 0;
      // One to a job, so that on a full disk each fits in the reserve.
      for (const { id } of chosen.filter((record) => hasEnded(record) && roomOf(record) !== undefined)) {
        await tasks.settled(id);
        await records.edit(id, async (draft) => {
          const bytes = roomOf(draft.record);
          if (bytes === undefined || !hasEnded(draft.record)) return;
          await draft.free();
          freed += bytes;
        });
      }
      await attachments.settled();
      return freed;
    },
  };
}
