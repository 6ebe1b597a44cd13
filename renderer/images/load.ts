import { useCallback } from 'react';
import type { Image } from '../../main/media/contract';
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
function inTurn(load: () => Promise<Blob>, signal: AbortSignal): Promise<Blob> {
  const fetched = queue.then(() => {
    signal.throwIfAborted();
    return load();
  });
  queue = Promise.allSettled([fetched]);
  return fetched;
}

/** One of a transfer's `pictures`. A refusal rejects with the engine's own words. */
export function fetchPicture(id: string, index: number, signal: AbortSignal): Promise<Blob> {
  return inTurn(async () => {
    // The engine would read on after an abort, so the turn is kept until it has answered.
    const response = await fetch(`/pictures/${id}/${index}`);
    if (!response.ok) throw new Error(await response.text());
    return response.blob();
  }, signal);
}

/** An address for a blob, which lasts as long as the component. Memoise `load`. */
function useBlobUrl(load: (signal: AbortSignal) => Promise<Blob>): Loaded {
  const loadUrl = useCallback(
    async (signal: AbortSignal) => {
      const blob = await load(signal);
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

/** An address for an image that the engine has checked, which lasts as long as the component. Memoise `load`. */
export function useImage(load: () => Promise<Image>): Loaded {
  return useBlobUrl(useCallback((signal) => inTurn(() => load().then(blobOf), signal), [load]));
}

export function usePicture(id: string, index: number): Loaded {
  return useBlobUrl(useCallback((signal) => fetchPicture(id, index, signal), [id, index]));
}

function blobOf({ type, bytes }: Image): Blob {
  return new Blob([Uint8Array.fromBase64(bytes)], { type });
}
