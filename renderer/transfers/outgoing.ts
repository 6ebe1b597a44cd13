import { inEnglish } from '../../locales';
import type { Result } from '../../main/api/contract';
import { oneLine } from '../../main/base/contract';
import type { Picked } from '../../main/desktop/contract';
import { HEAD_BYTES, imageTypeOf, whyUncleaned } from '../../main/media/contract';
import { MAX_PASTE_BYTES } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { formatBytes } from '../ui/format';
import { report } from '../ui/Toasts';

/** What the user dropped, picked or pasted. */
export interface Outgoing {
  picked: Picked[];
  /** Those that are not on disk, like an image dragged from a browser. Each becomes a transfer of its own. */
  loose: File[];
}

type Preview = Result<'transfers.preview'>;

const NO_NOTICES = { skipped: [], skippedCount: 0, photos: 0, uncleaned: [], uncleanedCount: 0 };

export async function outgoingOf(files: File[]): Promise<Outgoing> {
  return { picked: await window.clove.adopt(files), loose: files.filter((file) => !window.clove.isOnDisk(file)) };
}

export function nameOf(file: File): string {
  return oneLine(file.name) || 'file';
}

export async function preview({ picked, loose }: Outgoing, signal: AbortSignal): Promise<Preview> {
  const paths = picked.map(({ token }) => token);
  const large = loose.find((file) => file.size > MAX_PASTE_BYTES);
  if (large) {
    throw new Error(
      `“${nameOf(large)}” is not a file on disk and is larger than ${formatBytes(MAX_PASTE_BYTES)}. Save it first, then send the saved file.`,
    );
  }
  let whole = paths.length > 0 ? await call('transfers.preview', { paths }, signal) : undefined;
  for (const file of loose) {
    whole = whole
      ? { ...whole, kind: 'many', files: whole.files + 1, size: whole.size + file.size }
      : { ...NO_NOTICES, name: nameOf(file), kind: 'file', files: 1, folders: 0, size: file.size };
    const head = new Uint8Array(await file.slice(0, HEAD_BYTES).arrayBuffer());
    const reason = whyUncleaned(file.name, head);
    if (imageTypeOf(head)) whole.photos++;
    if (reason) {
      whole.uncleaned = [{ path: nameOf(file), reason: inEnglish(reason), reasonPhrase: reason }, ...whole.uncleaned];
      whole.uncleanedCount++;
    }
  }
  if (!whole) throw new Error('There is nothing to send.');
  return whole;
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

/** A drop that fails while it is being read never gets a message in its chat, and would just vanish from there. */
export function reportUnsent(): () => void {
  return window.clove.onEvent((event) => {
    if (event.type !== 'transfer-ended') return;
    const { direction, state, failureCount, problem } = event.transfer;
    if (direction === 'out' && state === 'failed' && failureCount === 0 && problem !== null) report(new Error(problem));
  });
}

/** Returns a function that sends it all. Called again after a failure, it sends only what is left. */
export function senderOf(chat: string, { picked, loose }: Outgoing): (original: boolean) => Promise<void> {
  const paths = picked.map(({ token }) => token);
  const steps = loose.map((file) => async (original: boolean) => {
    await call('transfers.sendBytes', { chat, name: nameOf(file), bytes: await base64Of(file), original });
  });
  if (paths.length > 0) {
    steps.unshift(async (original) => {
      await call('transfers.send', { chat, paths, original });
    });
  }
  return async (original) => {
    for (const step of [...steps]) {
      await step(original);
      steps.shift();
    }
  };
}
