import { call } from '../state/call';
import { attempt } from './Toasts';

export function lockNow(full: boolean): void {
  // A field saves its text when it loses the focus.
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  attempt(call('lock.lock', { full }));
}
