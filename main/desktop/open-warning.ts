import type { Transfer } from '../features/transfers/contract';
import { extensionOf } from '../files';
import type { Question } from './dialogs';

/**
 * Formats with no way to name something to be fetched. Every other file gets the warning: pages, drawings, documents,
 * mail, books and playlists can all do it, and so may a format that is not known here.
 */
const SELF_CONTAINED = new Set(
  `txt log jpg jpeg png gif webp bmp tif tiff heic heif avif mp3 m4a aac flac ogg opus wav mp4 m4v mkv webm
   zip 7z rar tar gz tgz bz2 xz zst`.split(/\s+/),
);

/** What to ask before a transfer is opened in another program, if anything. */
export function openWarning({
  name,
  kind,
  program,
}: Pick<Transfer, 'name' | 'kind' | 'program'>): Question | undefined {
  if (program) {
    return {
      message: `${name} may be a program`,
      detail:
        'Programs, installers and documents with macros can read your files and reveal who and where you are. Open it only if you trust the sender and expected it.',
      action: 'Open anyway',
    };
  }
  if (kind !== 'file' || SELF_CONTAINED.has(extensionOf(name))) return undefined;
  return {
    message: `${name} may call the internet`,
    detail:
      'The program that opens it does not use I2P. Web pages, SVG images, PDFs, office documents and other files can make it fetch something, which reveals your IP address to whoever made the file. To be safe, open it while this computer is offline.',
    action: 'Open anyway',
  };
}

/** What to ask before a sealed transfer is copied to that folder for another program. */
export function plainCopyWarning(transfer: Pick<Transfer, 'name' | 'kind' | 'program'>, folder: string): Question {
  const copy = `Clove saves a plain copy in ${folder} for the other program. It is not sealed, and stays there when the message is deleted or disappears.`;
  const warning = openWarning(transfer);
  return warning
    ? { ...warning, detail: `${warning.detail}\n\n${copy}` }
    : { message: `Open a plain copy of ${transfer.name}?`, detail: copy, action: 'Save and open' };
}
