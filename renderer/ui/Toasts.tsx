import { Check, CircleAlert, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from 'react-aria-components';
import { create } from 'zustand';
import { messageOf } from '../../main/base/contract';
import { useNavigation } from '../state/navigation';
import { useEscape } from './escape';
import './Toasts.css';

/** More would cover the window. The oldest gives way. */
const MAX_TOASTS = 3;

const NOTE_MS = 3000;

const useToasts = create<{ causes: string[]; note: string }>(() => ({ causes: [], note: '' }));
let noteTimer: ReturnType<typeof setTimeout> | undefined;

function dismiss(cause: string): void {
  useToasts.setState(({ causes }) => ({ causes: causes.filter((each) => each !== cause) }));
}

// Elsewhere a failure would be out of context, and may no longer be true.
useNavigation.subscribe(({ view, chat }, before) => {
  if (view !== before.view || chat !== before.chat) useToasts.setState({ causes: [] });
});

/** Shows a failure that has no place of its own on the page. It stays until it is dismissed, or the user moves on. */
export function report(failure: unknown): void {
  const cause = messageOf(failure);
  dismiss(cause);
  useToasts.setState(({ causes }) => ({ causes: [...causes, cause].slice(-MAX_TOASTS) }));
}

/** Confirms, for a moment, something whose effect is out of sight. */
export function announce(note: string): void {
  useToasts.setState({ note });
  clearTimeout(noteTimer);
  noteTimer = setTimeout(() => useToasts.setState({ note: '' }), NOTE_MS);
}

/** Lets work run on, and shows the cause if it fails. */
export function attempt(work: Promise<unknown>): void {
  work.catch(report);
}

export function Toasts(): ReactNode {
  const { causes, note } = useToasts();
  useEscape('toast', () => dismiss(causes.at(-1) ?? ''), causes.length > 0);
  return (
    <div className="toasts" data-react-aria-top-layer>
      {causes.map((cause) => (
        <div key={cause} className="toast" role="alert">
          <CircleAlert size={18} />
          <p className="grow selectable">{cause}</p>
          <Button aria-label="Dismiss" className="button button-quiet button-icon" onPress={() => dismiss(cause)}>
            <X size={16} />
          </Button>
        </div>
      ))}
      <div aria-live="polite">
        {note !== '' && (
          <p className="toast toast-note">
            <Check size={16} />
            {note}
          </p>
        )}
      </div>
    </div>
  );
}
