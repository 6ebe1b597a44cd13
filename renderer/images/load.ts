import { useEffect, useState } from 'react';
import { messageOf } from '../../main/base/errors';
import { call } from '../state/call';

declare global {
  interface Uint8ArrayConstructor {
    fromBase64(text: string): Uint8Array<ArrayBuffer>;
  }
}

/** One image is fetched at a time, so a fast scroll past many costs only those that are still in view. */
let queue: Promise<unknown> = Promise.resolve();

/** The blob is in memory, as all of the page's session is. */
function fetchImage(id: string, signal: AbortSignal): Promise<Blob> {
  const fetched = queue.then(async () => {
    signal.throwIfAborted();
    const { type, bytes } = await call('transfers.image', { id });
    return new Blob([Uint8Array.fromBase64(bytes)], { type });
  });
  queue = Promise.allSettled([fetched]);
  return fetched;
}

/** An address for a transfer's image, which lasts as long as the component. Neither field is set while it loads. */
export function useImage(id: string): { url?: string; error?: string } {
  const [outcome, setOutcome] = useState<{ url?: string; error?: string }>({});
  useEffect(() => {
    const wanted = new AbortController();
    const { signal } = wanted;
    fetchImage(id, signal).then(
      (blob) => {
        if (signal.aborted) return;
        const url = URL.createObjectURL(blob);
        signal.addEventListener('abort', () => URL.revokeObjectURL(url));
        setOutcome({ url });
      },
      (failure: unknown) => signal.aborted || setOutcome({ error: messageOf(failure) }),
    );
    return () => wanted.abort();
  }, [id]);
  return outcome;
}
