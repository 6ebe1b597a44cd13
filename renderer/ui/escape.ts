import { useEffect, useEffectEvent } from 'react';

/** Toasts lie above overlays (dialogs, menus and the viewer), and those above what is open within the page. */
type Level = 'toast' | 'overlay' | 'page';

const open: Record<Level, (() => void)[]> = { toast: [], overlay: [], page: [] };

/** Has Escape call `close` while this is the topmost thing that is open. Within a level, the newest is on top. */
export function useEscape(level: Level, close: () => void, isOpen: boolean = true): void {
  const run = useEffectEvent(close);
  useEffect(() => {
    if (!isOpen) return;
    const entry = (): void => run();
    open[level].push(entry);
    return () => {
      open[level] = open[level].filter((each) => each !== entry);
      // React Aria gives the focus back a frame later, if what had it is still there.
      requestAnimationFrame(() => requestAnimationFrame(recoverFocus));
    };
  }, [level, isOpen]);
}

/** Where the focus goes when nothing that had it is left, best first. */
const HOMES = [
  '.dialog > *, .viewer-stage, .menu [role=menu]',
  '.composer textarea',
  '.page',
  '.chat-rows',
  '.welcome input',
];

/** What has had the focus and is still in the page, latest first. */
let visited: HTMLElement[] = [];

/**
 * Keys go nowhere once the focused element has been removed. React Aria loses the way back when that happens to what
 * opened an overlay, such as the item of a menu.
 */
function recoverFocus(): void {
  const homes = HOMES.flatMap((selector) => [...document.querySelectorAll<HTMLElement>(selector)].slice(-1));
  // What is gone, hidden or behind a dialog refuses the focus.
  for (const candidate of [...visited, ...homes]) {
    if (document.activeElement !== document.body) return;
    candidate.focus({ preventScroll: true });
  }
}

/** Makes Escape close the topmost thing, wherever the focus is. */
export function listenForEscape(): void {
  const closeTop = (event: KeyboardEvent, levels: Level[]): void => {
    if (event.key !== 'Escape' || event.isComposing || event.defaultPrevented) return;
    const close = levels.map((level) => open[level].at(-1)).find((top) => top !== undefined);
    if (!close) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) close();
  };
  window.addEventListener('focusin', ({ target }) => {
    if (target instanceof HTMLElement)
      visited = [target, ...visited.filter((each) => each !== target && each.isConnected)];
  });
  // Ahead of the widgets inside an overlay, some of which would keep the key to themselves.
  window.addEventListener('keydown', (event) => closeTop(event, ['toast', 'overlay']), true);
  // Within the page, what has the focus comes first.
  window.addEventListener('keydown', (event) => closeTop(event, ['page']));
  window.addEventListener('keydown', ({ key }) => key === 'Escape' && recoverFocus());
}
