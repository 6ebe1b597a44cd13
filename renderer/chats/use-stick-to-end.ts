import { useCallback, useEffect, useRef, useState } from 'react';

/** This near to the end counts as at it. */
const SLACK_PX = 40;

interface Stick {
  atEnd: boolean;
  attach: (scroller: HTMLElement | Window | null) => void;
  stick: () => void;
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
    const update = (): void => {
      // Until Virtuoso has measured its rows and reached its starting place, it hides them, and positions mean nothing.
      const rows = scroller.querySelector<HTMLElement>('[data-index]')?.parentElement;
      if (!rows || rows.style.visibility === 'hidden') return;
      const near = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight <= SLACK_PX;
      if (near) stuck.current = enabled;
      else if (scroller.scrollTop < lastTop) stuck.current = false;
      lastTop = scroller.scrollTop;
      setAtEnd(near || stuck.current);
    };
    const follow = (): void => {
      if (stuck.current) {
        scroller.scrollTo({ top: scroller.scrollHeight });
        lastTop = scroller.scrollTop;
      }
      update();
    };
    const resizes = new ResizeObserver(follow);
    const changes = new MutationObserver(follow);
    resizes.observe(scroller);
    changes.observe(scroller, { subtree: true, childList: true, attributeFilter: ['style'] });
    scroller.addEventListener('scroll', update);
    return () => {
      resizes.disconnect();
      changes.disconnect();
      scroller.removeEventListener('scroll', update);
    };
  }, [scroller, enabled]);

  return {
    atEnd,
    attach: useCallback((element) => setScroller(element instanceof HTMLElement ? element : null), []),
    stick() {
      stuck.current = true;
      setAtEnd(true);
      scroller?.scrollTo({ top: scroller.scrollHeight });
    },
  };
}
