import { useEffect, useState } from 'react';
import { messageOf } from '../../main/base/contract';

/** Runs `load` when it changes, so pass a memoised function. Neither field is set until it settles. */
export function useLoaded<T>(load: (signal: AbortSignal) => Promise<T>): { value?: T; error?: string } {
  const [outcome, setOutcome] = useState<{ value?: T; error?: string }>({});
  useEffect(() => {
    const wanted = new AbortController();
    const settle = (next: { value?: T; error?: string }): void => {
      if (!wanted.signal.aborted) setOutcome(next);
    };
    load(wanted.signal).then(
      (value) => settle({ value }),
      (failure: unknown) => settle({ error: messageOf(failure) }),
    );
    return () => wanted.abort();
  }, [load]);
  return outcome;
}
