import { useCallback } from 'react';
import { messageOf } from '../../main/base/contract';
import { useLoaded } from '../ui/use-loaded';

/** Like `useLoaded`, but never gives what an earlier `load` did: the send dialog must not describe other files. */
export function useCurrent<T>(load: (signal: AbortSignal) => Promise<T>): { value?: T; error?: string } {
  const tagged = useCallback(
    (signal: AbortSignal) =>
      load(signal).then(
        (value) => ({ load, outcome: { value } }),
        (failure: unknown) => ({ load, outcome: { error: messageOf(failure) } }),
      ),
    [load],
  );
  const { value } = useLoaded(tagged);
  return value?.load === load ? value.outcome : {};
}
