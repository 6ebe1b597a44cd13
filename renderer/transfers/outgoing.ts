import { oneLine } from '../../main/base/contract';
import type { Picked } from '../../main/desktop/contract';
import type { Sending } from '../../main/features/transfers/contract';
import type { Image } from '../../main/media/contract';
import type { Edit } from '../images/editor/marks';
import { call } from '../state/call';
import { report } from '../ui/Toasts';

/** One of the pictures of a transfer that is sealed in the profile. */
export interface SealedPicture {
  id: string;
  index: number;
  name: string;
  size: number;
}

/** A `File` is not on disk, like an image that was pasted or dragged from a browser. */
export type Source = Picked | File | SealedPicture;

/** What the user dropped, picked, pasted or forwards. */
export interface Outgoing {
  sources: Source[];
  /** A sealed transfer, whose pictures are the sources if it has any. */
  forwarded?: string;
  /** That of what is forwarded. */
  caption?: string | undefined;
  /** These are the originals of files that went cleaned before. */
  wasCleaned?: boolean | undefined;
}

/** What becomes one transfer. */
export type Part = { paths: string[] } | { id: string } | { file: File } | { picture: SealedPicture };

export async function outgoingOf(files: File[]): Promise<Outgoing> {
  return { sources: [...files.filter((file) => !window.clove.isOnDisk(file)), ...(await window.clove.adopt(files))] };
}

export function nameOf({ name }: Source): string {
  return oneLine(name) || 'file';
}

/** An edited picture takes the place of its original, which is then in no part. */
export function partsOf({ sources, forwarded }: Outgoing, edits: ReadonlyMap<Source, Edit>): Part[] {
  if (forwarded !== undefined && edits.size === 0) return [{ id: forwarded }];
  const going = sources.map((source) => edits.get(source)?.file ?? source);
  const paths = going.flatMap((source) => ('token' in source ? [source.token] : []));
  const others = going.flatMap((source): Part[] =>
    source instanceof File ? [{ file: source }] : 'token' in source ? [] : [{ picture: source }],
  );
  if (paths.length === 0) return others;
  // The caption goes with the first part.
  return going[0] && 'token' in going[0] ? [{ paths }, ...others] : [...others, { paths }];
}

export function base64Of(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onerror = () =>
      reject(new Error(`“${nameOf(file)}” could not be read. Save it first, then send the saved file.`));
    reader.onload = () => resolve(typeof reader.result === 'string' ? (reader.result.split(';base64,')[1] ?? '') : '');
    reader.readAsDataURL(file);
  });
}

/** The engine refuses what is not a picture within the limits for showing one. */
export async function imageOf(source: Source): Promise<Image> {
  if (source instanceof File) return call('transfers.previewImage', { bytes: await base64Of(source) });
  if ('token' in source) return call('transfers.previewImage', { path: source.token });
  return call('transfers.image', { id: source.id, index: source.index });
}

export async function sendPart(chat: string, part: Part, choices: Sending, sealed: boolean): Promise<void> {
  if ('paths' in part) await call('transfers.send', { chat, ...part, ...choices, sealed });
  else if ('id' in part) await call('transfers.forward', { chat, ...part, ...choices });
  else {
    const name = nameOf('file' in part ? part.file : part.picture);
    const bytes = 'file' in part ? await base64Of(part.file) : (await imageOf(part.picture)).bytes;
    await call('transfers.sendBytes', { chat, name, bytes, ...choices, sealed });
  }
}

/** A drop that fails while it is being read never gets a message in its chat, and would just vanish from there. */
export function reportUnsent(): () => void {
  return window.clove.onEvent((event) => {
    if (event.type !== 'transfer-ended') return;
    const { direction, state, failureCount, problem } = event.transfer;
    if (direction === 'out' && state === 'failed' && failureCount === 0 && problem !== null) report(new Error(problem));
  });
}
