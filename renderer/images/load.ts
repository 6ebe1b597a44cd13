import { useCallback } from 'react';
import type { Image } from '../../main/media/contract';
import { call } from '../state/call';
import { useLoaded } from '../ui/use-loaded';

declare global {
  interface Uint8ArrayConstructor {
    fromBase64(text: string): Uint8Array<ArrayBuffer>;
  }
}

/** Neither field is set while the image loads. */
export interface Loaded {
  url: string | undefined;
  error: string | undefined;
}

/** One image is fetched at a time, so a fast scroll past many costs only those that are still in view. */
let queue: Promise<unknown> = Promise.resolve();

/** The blob is in memory, as all of the page's session is. */
function fetchBlob(load: () => Promise<Image>, signal: AbortSignal): Promise<Blob> {
  const fetched = queue.then(async () => {
    signal.throwIfAborted();
    const { type, bytes } = await load();
    return new Blob([Uint8Array.fromBase64(bytes)], { type });
  });
  queue = Promise.allSettled([fetched]);
  return fetched;
}

/** An address for an image that the engine has checked, which lasts as long as the component. Memoise `load`. */
export function useImage(load: () => Promise<Image>): Loaded {
  const loadUrl = useCallback(
    async (signal: AbortSignal) => {
      const blob = await fetchBlob(load, signal);
      signal.throwIfAborted();
      const url = URL.createObjectURL(blob);
      signal.addEventListener('abort', () => URL.revokeObjectURL(url));
      return url;
    },
    [load],
  );
  const { value: url, error } = useLoaded(loadUrl);
  return { url, error };
}

export function fetchPicture(id: string, index: number, signal: AbortSignal): Promise<Blob> {
  return fetchBlob(() => call('transfers.image', { id, index }), signal);
}

export function usePicture(id: string, index: number): Loaded {
  return useImage(useCallback(() => call('transfers.image', { id, index }), [id, index]));
}
