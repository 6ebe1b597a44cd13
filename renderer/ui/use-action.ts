import { useState, type SyntheticEvent } from 'react';
import { messageOf } from '../../main/base/errors';

interface Action {
  busy: boolean;
  error: string | undefined;
  submit: (event: SyntheticEvent) => void;
  clear: () => void;
}

/** A form's submission: one run at a time, with the cause of the last failure. */
export function useAction(work: () => Promise<unknown>): Action {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();
  return {
    busy,
    error,
    submit(event) {
      event.preventDefault();
      if (busy) return;
      setBusy(true);
      setError(undefined);
      work()
        .catch((failure: unknown) => setError(messageOf(failure)))
        .finally(() => setBusy(false));
    },
    clear: () => setError(undefined),
  };
}
