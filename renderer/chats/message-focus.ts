import type { KeyboardEvent } from 'react';
import { focusComposer } from '../state/navigation';

/** The list is virtual, so these are only the ones on screen and a few beyond. */
function drawnMessages(): HTMLElement[] {
  return [...document.querySelectorAll<HTMLElement>('.timeline .message')];
}

function fits(message: Element): boolean {
  const view = message.closest('.timeline')?.getBoundingClientRect();
  const { top, bottom } = message.getBoundingClientRect();
  return view !== undefined && top >= view.top && bottom <= view.bottom + 1;
}

export function isInView(position: number): boolean {
  return drawnMessages().some((message) => message.dataset.position === String(position) && fits(message));
}

/** Starts from the message that was just jumped to, or else from the lowest one on screen. */
export function focusMessages(): void {
  const drawn = drawnMessages();
  (drawn.find((message) => 'found' in message.dataset) ?? drawn.findLast(fits) ?? drawn.at(-1))?.focus();
}

/** Up and Down go from message to message, and Escape, or a letter that is no command, goes back to the composer. */
export function moveAmongMessages(event: KeyboardEvent, beforeScrolling: () => void): void {
  const { key, target, currentTarget } = event;
  if (event.altKey || event.ctrlKey || event.metaKey || event.defaultPrevented) return;
  // React also passes on the keys of a menu that a message has opened elsewhere in the page.
  if (!(target instanceof Element) || !currentTarget.contains(target)) return;
  if (key === 'Escape' && document.querySelector('.composer')) {
    event.preventDefault();
    focusComposer();
  }
  // Now, so that the letter itself lands there.
  if (/^\S$/u.test(key)) document.querySelector<HTMLElement>('.composer textarea')?.focus();
  if (event.shiftKey || (key !== 'ArrowUp' && key !== 'ArrowDown')) return;
  const drawn = drawnMessages();
  const index = drawn.findIndex((message) => message.contains(target));
  const next = drawn[index + (key === 'ArrowUp' ? -1 : 1)];
  if (index === -1) focusMessages();
  else if (!next) return;
  else {
    if (key === 'ArrowUp' && !fits(next)) beforeScrolling();
    next.focus({ preventScroll: true });
    next.scrollIntoView({ block: 'nearest' });
  }
  event.preventDefault();
}
