import type { Handlers } from '../../base/contract';
import { CloveError } from '../../base/errors';
import { readImage } from '../../media/checked-picture';
import type { Context } from './context';
import { MAX_PASTE_BYTES, type Transfer, type transferContract } from './contract';
import { type Manifest, namesTo, summarize } from '../../files/manifest';
import { safeName, safePath } from '../../files/names';
import { type TransferDraft, hasEnded } from './records';
import { imageOf, previewOf } from '../../files/albums';
import type { Receiver } from './receive/receiver';
import { survey } from '../../files/reading/photos';
import { scan, sourcesFrom } from '../../files/reading/scan';
import type { Recipient, Sender } from './send/sender';
import type { TransferRecord } from './tables';
import { type Tasks, until } from './tasks';

export interface Halves {
  sender: Sender;
  receiver: Receiver;
  tasks: Tasks;
  /** Aborts when the engine stops. */
  stopping: AbortSignal;
}

function decodePaste(base64: string): Buffer {
  if (Buffer.byteLength(base64, 'base64') > MAX_PASTE_BYTES) {
    throw new CloveError('too-large', 'Up to 32 MiB can be sent this way. Save it as a file, and send that.');
  }
  if (/[^\w+/=\s-]/.test(base64)) throw new CloveError('invalid', 'The bytes are not in base64.');
  return Buffer.from(base64, 'base64');
}

function incoming(record: TransferRecord): TransferRecord {
  if (record.direction === 'in') return record;
  throw new CloveError('invalid', 'That is an offer of your own. You can cancel it.');
}

export function transferHandlers(context: Context, halves: Halves): Handlers<typeof transferContract> {
  const { records, board, contacts, groups, settings } = context;
  const { sender, receiver, tasks, stopping } = halves;
  const view = (id: string): Transfer => board.view(records.resolve(id));
  const recipient = (who: string): Recipient => {
    const group = groups.recipient(who);
    return group === undefined ? contacts.recipient(who) : { group };
  };

  const change = async (typed: string, edit: (draft: TransferDraft) => Promise<void>): Promise<Transfer> => {
    const { id } = records.resolve(typed);
    await records.edit(id, edit);
    const record = records.resolve(id);
    if (hasEnded(record)) await tasks.settled(id);
    return board.view(records.get(id) ?? record);
  };

  const requireRunning = ({ record }: TransferDraft): void => {
    if (record.phase === 'accepted') return;
    throw new CloveError('refused', hasEnded(record) ? 'That transfer is over.' : 'That transfer has not started yet.');
  };

  const manifestOf = async (record: TransferRecord, signal: AbortSignal): Promise<Manifest> => {
    if (record.cleared) throw new CloveError('not-found', 'That transfer has been cleared from the list.');
    if (record.direction === 'in') return receiver.browse(record, signal);
    const manifest = await receiver.manifests.saved(record);
    if (manifest) return manifest;
    throw new CloveError('not-found', 'That drop has no list of files, since it has not been offered.');
  };

  return {
    'transfers.list': ({ cleared }) =>
      records.all().flatMap((record) => (record.cleared && !cleared ? [] : [board.view(record)])),

    async 'transfers.preview'({ paths }, signal) {
      const found = await scan(await sourcesFrom(paths), context.dir, signal);
      const { entries, skipped, skippedCount } = found;
      const { name, kind, size, files } = summarize(entries);
      const totals = { kind, size, files, folders: entries.length - files, skipped, skippedCount };
      return { name: safeName(name), ...totals, ...(await survey(found, signal)) };
    },

    'transfers.send': async ({ chat, paths, original }, signal) =>
      view(await sender.sendSources(recipient(chat), await sourcesFrom(paths), signal, original)),

    'transfers.sendBytes': async ({ chat, name, bytes, original }) =>
      view(await sender.sendPaste(recipient(chat), name, decodePaste(bytes), original)),

    'transfers.image': ({ id, index }) => imageOf(records, records.resolve(id), index),

    async 'transfers.previewImage'(from, signal) {
      if ('bytes' in from) return previewOf(decodePaste(from.bytes));
      // Whatever could not be sent, such as the profile's own files, is not opened either.
      await scan(await sourcesFrom([from.path]), context.dir, signal);
      return previewOf(await readImage(from.path));
    },

    async 'transfers.entries'({ id, offset, limit }, signal) {
      const { entries } = await manifestOf(records.resolve(id), signal);
      return {
        total: entries.length,
        entries: entries.slice(offset, offset + limit).map(({ kind, size }, at) => ({
          index: offset + at,
          path: safePath(namesTo(entries, offset + at)),
          kind: kind === 'folder' ? kind : 'file',
          size,
        })),
      };
    },

    async 'transfers.accept'({ id, ...choice }, signal) {
      await receiver.accept(incoming(records.resolve(id)), choice, signal);
      return view(id);
    },

    'transfers.decline': ({ id }) =>
      change(id, async (draft) => {
        const { phase } = incoming(draft.record);
        if (phase === 'declined') return;
        if (phase !== 'offered') throw new CloveError('refused', 'That offer is no longer waiting for an answer.');
        await draft.end({ phase: 'declined' });
        await draft.tell({ id: draft.record.id, action: 'decline' });
      }),

    'transfers.pause': ({ id }) =>
      change(id, (draft) => {
        requireRunning(draft);
        return draft.hold('user');
      }),

    'transfers.resume': ({ id }) =>
      change(id, (draft) => {
        requireRunning(draft);
        const { hold, peerHold } = draft.record;
        if (!hold && peerHold)
          throw new CloveError('refused', 'The other side paused it, and only they can resume it.');
        return draft.hold(null);
      }),

    'transfers.cancel': ({ id }) =>
      change(id, async (draft) => {
        const { phase } = draft.record;
        if (phase === 'cancelled') return;
        if (hasEnded(draft.record)) throw new CloveError('refused', 'That transfer is over.');
        await draft.cancel();
      }),

    async 'transfers.retry'({ id }) {
      const record = records.resolve(id);
      if (!record.canRetry) {
        const theirs = record.direction === 'in' && hasEnded(record) && record.phase !== 'done';
        throw new CloveError('refused', theirs ? 'Ask the sender to send it again.' : 'There is nothing to try again.');
      }
      recipient(record.group ?? record.peer);
      if (record.direction === 'out') return view(await sender.retry(record));
      await tasks.settled(record.id);
      await receiver.retry(record);
      return view(record.id);
    },

    async 'transfers.wait'({ id: typed }, signal) {
      let record = records.resolve(typed);
      const { id } = record;
      let unsubscribe = (): void => undefined;
      const ended = new Promise<TransferRecord>((resolve) => {
        unsubscribe = records.changed.on((event) => {
          if (event.record.id === id && hasEnded(event.record)) resolve(event.record);
        });
      });
      try {
        if (!hasEnded(record)) record = await until(ended, AbortSignal.any([signal, stopping]));
      } finally {
        unsubscribe();
      }
      await tasks.settled(id);
      return board.view(record);
    },

    async 'transfers.remove'({ id }) {
      const over =
        id === undefined
          ? records.all().filter((record) => hasEnded(record) && !record.cleared)
          : [records.resolve(id)];
      if (!over.every(hasEnded)) throw new CloveError('refused', 'That transfer is not over. Cancel it first.');
      const clear = async (record: TransferRecord): Promise<void> => {
        await tasks.settled(record.id);
        await records.edit(record.id, async (draft) => {
          if (hasEnded(draft.record)) await draft.clear();
        });
      };
      await Promise.all(over.map(clear));
      return null;
    },

    'transfers.settings': () => settings.current,

    'transfers.configure': ({ speedCap, keepAwake }) =>
      settings.change((old) => ({
        ...old,
        speedCap: speedCap === undefined ? old.speedCap : speedCap,
        keepAwake: keepAwake ?? old.keepAwake,
      })),

    'transfers.autoAccept': ({ contact, maxBytes }) => settings.setAutoAccept(contacts.recipient(contact), maxBytes),
  };
}
