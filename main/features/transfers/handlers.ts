import type { Handlers } from '../../base/contract';
import { CloveError, phrase, until } from '../../base';
import type { Manifest } from '../../files';
import { namesTo, safePath } from '../../files';
import type { Contacts } from '../contacts';
import { chatOf } from './adapter';
import { type AttachmentHandlerDeps, attachmentHandlers } from './attachments/handlers';
import type { Transfer, transferContract } from './contract';
import { damagedError } from './errors';
import type { Manifests } from './receive/manifests';
import { notOpen, type TransferReceiver } from './receive/receiver';
import type { TransferDraft } from './records';
import { type SendingHandlerDeps, sendingHandlers } from './send/handlers';
import type { SavedTransferSettings } from './settings';
import { hasEnded, holdsSealed } from './state';
import type { TransferRecord } from './tables';

export interface HandlerDeps extends SendingHandlerDeps, AttachmentHandlerDeps {
  settings: SavedTransferSettings;
  contacts: Pick<Contacts['directory'], 'recipient'>;
  receiver: TransferReceiver;
  manifests: Manifests;
}

function incoming(record: TransferRecord): TransferRecord {
  if (record.direction === 'in') return record;
  throw new CloveError('invalid', phrase('transfers.ownOffer'));
}

export function transferHandlers(deps: HandlerDeps): Handlers<typeof transferContract> {
  const { records, progress, adapters, settings, contacts, reader, sender, receiver, manifests, tasks, stopping } =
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
    if (record.freed) throw new CloveError('not-found', phrase('transfers.attachmentGone'));
    if (record.cleared) throw new CloveError('not-found', phrase('transfers.cleared'));
    if (record.direction === 'in') return receiver.browse(record, signal);
    const manifest = await manifests.saved(record);
    if (manifest) return manifest;
    throw record.offer ? damagedError() : new CloveError('not-found', phrase('transfers.noList'));
  };

  return {
    'transfers.list': ({ cleared }) =>
      records.all().flatMap((record) => (record.cleared && !cleared ? [] : [progress.view(record)])),

    ...sendingHandlers(deps),
    ...attachmentHandlers(deps),

    async 'transfers.image'({ id, index }) {
      const { bytes, ...picture } = await reader.picture(id, index);
      return { ...picture, bytes: bytes.toString('base64') };
    },

    async 'transfers.entries'({ id, offset, limit }, signal) {
      const record = records.resolve(id);
      const sealed = holdsSealed(record) ? await reader.sealed(record) : undefined;
      const { entries } = sealed?.manifest ?? (await manifestOf(record, signal));
      return {
        total: entries.length,
        entries: entries.slice(offset, offset + limit).map(({ kind, size }, at) => ({
          index: offset + at,
          path: safePath(namesTo(entries, offset + at)),
          kind: kind === 'folder' ? kind : 'file',
          size,
          ...(sealed && { held: sealed.held.has(offset + at) }),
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
