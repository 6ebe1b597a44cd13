import type { Handlers } from '../../base/contract';
import { CloveError, phrase } from '../../base';
import type { Manifest } from '../../files';
import { namesTo, safeName, safePath, sourcesFrom, summarize, survey } from '../../files';
import { readImage } from '../../media';
import type { Contacts } from '../contacts';
import { type Adapters, chatOf } from './adapter';
import { MAX_PASTE_BYTES, type Transfer, type transferContract } from './contract';
import { damagedError } from './copies';
import { imageOf, previewOf } from './pictures';
import type { TransferProgress } from './progress';
import type { Manifests } from './receive/manifests';
import { notOpen, type TransferReceiver } from './receive/receiver';
import type { TransferDraft, TransferRecords } from './records';
import type { Preparer } from './send/preparer';
import type { TransferSender } from './send/sender';
import type { SavedTransferSettings } from './settings';
import { hasEnded } from './state';
import type { TransferRecord } from './tables';
import { type Tasks, until } from './tasks';
import { noticeViews } from './views';

export interface HandlerDeps {
  records: TransferRecords;
  progress: TransferProgress;
  adapters: Adapters;
  settings: SavedTransferSettings;
  contacts: Pick<Contacts['directory'], 'recipient'>;
  preparer: Preparer;
  sender: TransferSender;
  receiver: TransferReceiver;
  manifests: Manifests;
  tasks: Tasks;
  /** Aborts when the engine stops. */
  stopping: AbortSignal;
}

function decodePaste(base64: string): Buffer {
  if (Buffer.byteLength(base64, 'base64') > MAX_PASTE_BYTES) {
    throw new CloveError('too-large', phrase('transfers.pasteTooLarge'));
  }
  if (/[^\w+/=\s-]/.test(base64)) throw new CloveError('invalid', phrase('transfers.notBase64'));
  return Buffer.from(base64, 'base64');
}

function incoming(record: TransferRecord): TransferRecord {
  if (record.direction === 'in') return record;
  throw new CloveError('invalid', phrase('transfers.ownOffer'));
}

export function transferHandlers(deps: HandlerDeps): Handlers<typeof transferContract> {
  const { records, progress, adapters, settings, contacts, preparer, sender, receiver, manifests, tasks, stopping } =
    deps;
  const view = (id: string): Transfer => progress.view(records.resolve(id));

  const change = async (typed: string, edit: (draft: TransferDraft) => Promise<void>): Promise<Transfer> => {
    const { id } = records.resolve(typed);
    await records.edit(id, edit);
    const record = records.resolve(id);
    if (hasEnded(record)) await tasks.settled(id);
    return progress.view(records.get(id) ?? record);
  };

  const requireRunning = ({ record }: TransferDraft): void => {
    if (record.phase === 'accepted') return;
    throw new CloveError('refused', hasEnded(record) ? phrase('transfers.over') : phrase('transfers.notStarted'));
  };

  const manifestOf = async (record: TransferRecord, signal: AbortSignal): Promise<Manifest> => {
    if (record.cleared) throw new CloveError('not-found', phrase('transfers.cleared'));
    if (record.direction === 'in') return receiver.browse(record, signal);
    const manifest = await manifests.saved(record);
    if (manifest) return manifest;
    throw record.offer ? damagedError() : new CloveError('not-found', phrase('transfers.noList'));
  };

  return {
    'transfers.list': ({ cleared }) =>
      records.all().flatMap((record) => (record.cleared && !cleared ? [] : [progress.view(record)])),

    async 'transfers.preview'({ paths }, signal) {
      const found = await preparer.list(await sourcesFrom(paths), signal);
      const { entries, skipped, skippedCount } = found;
      const { name, kind, size, files } = summarize(entries);
      const { photos, uncleaned, uncleanedCount } = await survey(found, signal);
      return {
        ...{ name: safeName(name), kind, size, files, folders: entries.length - files },
        ...{ skipped: noticeViews(skipped), skippedCount, photos, uncleaned: noticeViews(uncleaned), uncleanedCount },
      };
    },

    'transfers.send': async ({ chat, paths, original }, signal) =>
      view(await sender.sendSources(adapters.recipient(chat), await sourcesFrom(paths), signal, original)),

    'transfers.sendBytes': async ({ chat, name, bytes, original }) =>
      view(await sender.sendPaste(adapters.recipient(chat), name, decodePaste(bytes), original)),

    'transfers.image': ({ id, index }) => imageOf(records, records.resolve(id), index),

    async 'transfers.previewImage'(from, signal) {
      if ('bytes' in from) return previewOf(decodePaste(from.bytes));
      // Whatever could not be sent, such as the profile's own files, is not opened either.
      await preparer.list(await sourcesFrom([from.path]), signal);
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
        if (phase !== 'offered') throw notOpen();
        await draft.take('decline');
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
        if (!hold && peerHold) throw new CloveError('refused', phrase('transfers.peerPaused'));
        return draft.hold(null);
      }),

    'transfers.cancel': ({ id }) =>
      change(id, async (draft) => {
        const { phase } = draft.record;
        if (phase === 'cancelled') return;
        if (hasEnded(draft.record)) throw new CloveError('refused', phrase('transfers.over'));
        // Cancelling a download is one way to make room, so it has to work on a full disk.
        draft.tx.scrub();
        await draft.cancel();
      }),

    async 'transfers.retry'({ id }) {
      const record = records.resolve(id);
      if (!record.canRetry) {
        const theirs = record.direction === 'in' && hasEnded(record) && record.phase !== 'done';
        throw new CloveError('refused', theirs ? phrase('transfers.askSender') : phrase('transfers.nothingToRetry'));
      }
      const to = adapters.recipient(chatOf(record));
      if (record.direction === 'out') return view(await sender.retry(to, record));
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
      return progress.view(record);
    },

    async 'transfers.remove'({ id }) {
      const over =
        id === undefined
          ? records.all().filter((record) => hasEnded(record) && !record.cleared)
          : [records.resolve(id)];
      if (!over.every(hasEnded)) throw new CloveError('refused', phrase('transfers.notOver'));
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

    'transfers.configure': ({ speedCap, keepAwake, extraPaths }) =>
      settings.change((old) => ({
        ...old,
        speedCap: speedCap === undefined ? old.speedCap : speedCap,
        keepAwake: keepAwake ?? old.keepAwake,
        extraPaths: extraPaths ?? old.extraPaths,
      })),

    'transfers.autoAccept': ({ contact, maxBytes }) => settings.setAutoAccept(contacts.recipient(contact), maxBytes),
  };
}
