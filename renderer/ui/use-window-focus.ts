import { useSyncExternalStore } from 'react';

function subscribe(listener: () => void): () => void {
  const listening = new AbortController();
  window.addEventListener('focus', listener, listening);
  window.addEventListener('blur', listener, listening);
  document.addEventListener('visibilitychange', listener, listening);
  return () => listening.abort();
}

/** Whether the window is on screen and has the keyboard. */
export function useWindowFocus(): boolean {
  return useSyncExternalStore(subscribe, () => document.hasFocus() && !document.hidden);
}
