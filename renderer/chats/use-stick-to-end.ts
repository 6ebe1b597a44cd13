import { useCallback, useEffect, useRef, useState } from 'react';

/** This near to the end counts as at it. */
const SLACK_PX = 40;
const ROUNDING_PX = 2;

interface Stick {
  atEnd: boolean;
  scroller: HTMLElement | null;
  isStuck: () => boolean;
  attach: (scroller: HTMLElement | Window | null) => void;
  stick: () => void;
  /** Call it before scrolling away in code, or the list may be pulled back before the scroll is seen. */
  release: () => void;
}

/**
 * Keeps a list at its end until the user scrolls away. Virtuoso's own following knows only of added items, and loses
 * its place when a transfer's card grows, the composer takes another line or the window is resized.
 */
export function useStickToEnd({ initially, enabled }: { initially: boolean; enabled: boolean }): Stick {
  const [scroller, setScroller] = useState<HTMLElement | null>(null);
  const [atEnd, setAtEnd] = useState(initially);
  const stuck = useRef(initially);

  useEffect(() => {
    if (!scroller) return;
    let lastTop = scroller.scrollTop;
    const gap = (): number => scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight;
    // Until Virtuoso has measured its rows and reached its starting place, it hides them, and positions mean nothing.
    const settled = (): boolean =>
      scroller.querySelector<HTMLElement>('[data-index]')?.checkVisibility({ visibilityProperty: true }) ?? false;

    const update = (): void => {
      if (settled()) {
        if (gap() <= ROUNDING_PX) stuck.current = enabled;
        else if (scroller.scrollTop < lastTop) stuck.current = false;
        setAtEnd(stuck.current || gap() <= SLACK_PX);
      }
      lastTop = scroller.scrollTop;
    };
    const follow = (): void => {
      if (stuck.current) scroller.scrollTo({ top: scroller.scrollHeight });
      lastTop = scroller.scrollTop;
      update();
    };
    const resizes = new ResizeObserver(follow);
    const changes = new MutationObserver(follow);
    resizes.observe(scroller);
    changes.observe(scroller, { subtree: true, childList: true, attributeFilter: ['style'] });
    // Captured, so that scrolling away is seen before Virtuoso draws new rows for it, which would be followed.
    scroller.addEventListener('scroll', update, true);
    return () => {
      resizes.disconnect();
      changes.disconnect();
      scroller.removeEventListener('scroll', update, true);
    };
  }, [scroller, enabled]);

  return {
    atEnd,
    scroller,
    isStuck: () => stuck.current,
    attach: useCallback((element) => setScroller(element instanceof HTMLElement ? element : null), []),
    release() {
      stuck.current = false;
    },
    stick() {
      stuck.current = true;
      setAtEnd(true);
      scroller?.scrollTo({ top: scroller.scrollHeight });
    },
  };
}
