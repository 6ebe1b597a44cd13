import { useEffect, useEffectEvent } from 'react';
import type { Message } from '../../main/features/chat/contract';
import type { History } from './history';
import type { Span } from './span';

/** The virtual list takes a few frames to measure its rows and stop correcting itself. */
const SETTLE_FRAMES = 5;
/** Scroll events closer together than this are one movement. */
const MOVING_MS = 150;

/** A row on screen, and how far below the top of the view its lower edge is. */
interface Place {
  id: string;
  bottom: number;
}

interface Options {
  scroller: HTMLElement | null;
  history: History;
  shown: readonly Message[];
  /** Whether the list is held at its end instead. */
  isStuck: () => boolean;
  /** Brings a row that is not drawn to where its lower edge is this far above the bottom of the view. */
  scrollTo: (index: number, offset: number) => void;
}

/**
 * Keeps what is being read where it is, when rows above it come, go or change height. The browser's own scroll
 * anchoring gives up on a virtual list, whose padding changes with every row that is drawn.
 */
export function useReadingPlace({ scroller, history, shown, isStuck, scrollTo }: Options): void {
  const stuck = useEffectEvent(isStuck);
  const bringBack = useEffectEvent((places: Place[], height: number): void => {
    for (const { id, bottom } of places) {
      const index = shown.findIndex((message) => message.id === id);
      if (index === -1) continue;
      scrollTo(index, height - bottom);
      return;
    }
  });

  useEffect(() => {
    if (!scroller) return;
    let places: Place[] = [];
    let [lastTop, movedAt, framesLeft, frame] = [scroller.scrollTop, 0, 0, 0];

    const note = (): void => {
      places = visibleRows(scroller);
      lastTop = scroller.scrollTop;
    };
    const restore = (): void => {
      const drawn = new Map(drawnRows(scroller).map(({ id, bottom }) => [id, bottom]));
      const kept = places.find(({ id }) => drawn.has(id));
      const drift = kept ? (drawn.get(kept.id) ?? 0) - kept.bottom : 0;
      if (!kept) bringBack(places, scroller.clientHeight);
      else if (Math.abs(drift) >= 1) scroller.scrollTop += drift;
      lastTop = scroller.scrollTop;
    };
    const tick = (): void => {
      if (stuck()) framesLeft = 0;
      else restore();
      if (--framesLeft > 0) frame = requestAnimationFrame(tick);
      else note();
    };
    const hold = (): void => {
      cancelAnimationFrame(frame);
      framesLeft = SETTLE_FRAMES;
      frame = requestAnimationFrame(tick);
    };
    const release = (): void => {
      cancelAnimationFrame(frame);
      framesLeft = 0;
    };
    const follow = (): void => {
      if (framesLeft <= 0 && scroller.scrollTop !== lastTop) movedAt = performance.now();
      // While the user scrolls, the list itself makes up for the rows that it draws.
      if (stuck() || (framesLeft <= 0 && performance.now() - movedAt < MOVING_MS)) note();
      else restore();
    };

    const stop = history.store.subscribe(({ span }, { span: before }) => {
      if (!span || !before || stuck()) return;
      if (framesLeft <= 0) note();
      if (changesAbove(before, span, places[0]?.id)) hold();
    });
    const changes = new MutationObserver(follow);
    changes.observe(scroller, { subtree: true, childList: true, attributeFilter: ['style', 'data-known-size'] });
    const listening = new AbortController();
    const { signal } = listening;
    scroller.addEventListener('scroll', follow, { signal });
    for (const type of ['wheel', 'keydown', 'pointerdown']) {
      window.addEventListener(type, release, { signal, capture: true, passive: true });
    }
    return () => {
      stop();
      release();
      changes.disconnect();
      listening.abort();
    };
  }, [scroller, history]);
}

/** Paging changes `firstIndex`, and the list makes up for that itself. */
function changesAbove(before: Span, after: Span, id: string | undefined): boolean {
  if (before.firstIndex !== after.firstIndex) return false;
  const index = before.messages.findIndex((message) => message.id === id);
  return before.messages.slice(0, index + 1).some((message, at) => after.messages[at] !== message);
}

function drawnRows(scroller: HTMLElement): Place[] {
  const { top } = scroller.getBoundingClientRect();
  return [...scroller.querySelectorAll<HTMLElement>('.message-row')]
    .filter((row) => row.checkVisibility({ visibilityProperty: true }))
    .map((row) => ({ id: row.dataset.id ?? '', bottom: row.getBoundingClientRect().bottom - top }));
}

/** A row is placed by its lower edge, since it may gain the day's heading when the one before it goes. */
function visibleRows(scroller: HTMLElement): Place[] {
  const rows = drawnRows(scroller).filter(({ bottom }) => bottom > 0);
  const cut = rows.findIndex(({ bottom }) => bottom >= scroller.clientHeight);
  return cut === -1 ? rows : rows.slice(0, cut + 1);
}
