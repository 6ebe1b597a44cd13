import { useEffect, useRef, useState, type SyntheticEvent } from 'react';
import { messageOf } from '../../main/base/contract';
import { report } from './Toasts';

interface Action {
  busy: boolean;
  error: string | undefined;
  submit: (event: SyntheticEvent) => void;
  clear: () => void;
}

/** A form's submission: one run at a time, with the cause of the last failure. If the form is gone by then, a toast has it. */
export function useAction(work: () => Promise<unknown>): Action {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();
  const onScreen = useRef(false);
  useEffect(() => {
    onScreen.current = true;
    return () => {
      onScreen.current = false;
    };
  }, []);
  return {
    busy,
    error,
    submit(event) {
      event.preventDefault();
      if (busy) return;
      setBusy(true);
      setError(undefined);
      work()
        .catch((failure: unknown) => (onScreen.current ? setError(messageOf(failure)) : report(failure)))
        .finally(() => setBusy(false));
    },
    clear: () => setError(undefined),
  };
}
