import { CloveError, phrase } from '../../../base';
import type { Handlers } from '../../../base/contract';
import { safeName, sourcesFrom, summarize, survey, surveyCleaning } from '../../../files';
import { type CleanDocument, pictureOf, readImage } from '../../../media';
import type { Image } from '../../../media/contract';
import type { Adapters } from '../adapter';
import type { TransferReader } from '../attachments/reader';
import { MAX_PASTE_BYTES, type Transfer, type transferContract } from '../contract';
import type { TransferProgress } from '../progress';
import type { TransferRecords } from '../records';
import { cleaningView, noticeViews } from '../views';
import { diskListing, type Listing, pastedListing, type Preparer } from './preparer';
import type { TransferSender } from './sender';

type Contract = Pick<
  typeof transferContract,
  `transfers.${'preview' | 'previewCleaning' | 'previewImage' | 'send' | 'sendBytes' | 'forward'}`
>;

export interface SendingHandlerDeps {
  records: TransferRecords;
  progress: TransferProgress;
  adapters: Adapters;
  preparer: Preparer;
  sender: TransferSender;
  reader: TransferReader;
  cleanDocument: CleanDocument;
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

function previewOf(file: Buffer | undefined): Image {
  const picture = file && pictureOf(file);
  if (!picture) throw new CloveError('refused', phrase('transfers.imageUnshowable'));
  return { ...picture, bytes: file.toString('base64') };
}

export function sendingHandlers(deps: SendingHandlerDeps): Handlers<Contract> {
  const { records, progress, adapters, preparer, sender, reader, cleanDocument, stopping } = deps;
  const view = (id: string): Transfer => progress.view(records.resolve(id));

  const listingOf = async (
    { paths, id }: { paths?: string[] | undefined; id?: string | undefined },
    signal: AbortSignal,
  ): Promise<Listing> => {
    if (paths && id === undefined) return diskListing(await preparer.list(await sourcesFrom(paths), signal));
    if (!paths && id !== undefined) return reader.asDrop(records.resolve(id));
    throw new CloveError('invalid', phrase('transfers.pathsOrId'));
  };

  return {
    async 'transfers.preview'(from, signal) {
      const { found, content } = await listingOf(from, signal);
      const { entries, skipped, skippedCount } = found;
      const { name, kind, size, files } = summarize(entries);
      const { photos, uncleaned, uncleanedCount } = await survey(entries, content, signal);
      return {
        ...{ name: safeName(name), kind, size, files, folders: entries.length - files },
        ...{ skipped: noticeViews(skipped), skippedCount, photos, uncleaned: noticeViews(uncleaned), uncleanedCount },
      };
    },

    async 'transfers.previewCleaning'(from, asked) {
      const signal = AbortSignal.any([asked, stopping]);
      const { found, content } =
        'bytes' in from ? pastedListing(from.name, decodePaste(from.bytes), 0) : await listingOf(from, signal);
      return cleaningView(await surveyCleaning(found.entries, content, cleanDocument, signal));
    },

    async 'transfers.previewImage'(from, signal) {
      if ('bytes' in from) return previewOf(decodePaste(from.bytes));
      // Whatever could not be sent, such as the profile's own files, is not opened either.
      await preparer.list(await sourcesFrom([from.path]), signal);
      return previewOf(await readImage(from.path));
    },

    'transfers.send': async ({ chat, paths, ...choices }, signal) =>
      view(await sender.sendSources(adapters.recipient(chat), await sourcesFrom(paths), choices, signal)),

    async 'transfers.sendBytes'({ chat, name, bytes, voice: given, ...choices }) {
      const voice = given && { ms: given.ms, waveform: Uint8Array.from(given.waveform) };
      return view(await sender.sendPaste(adapters.recipient(chat), name, decodePaste(bytes), { ...choices, voice }));
    },

    'transfers.forward': async ({ chat, id, ...choices }) =>
      view(await sender.forward(adapters.recipient(chat), records.resolve(id), choices)),
  };
}
