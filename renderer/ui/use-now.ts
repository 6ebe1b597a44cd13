import { create } from 'zustand';

const TICK_MS = 30_000;

const useClock = create(() => ({ now: Date.now() }));
setInterval(() => useClock.setState({ now: Date.now() }), TICK_MS);

/** The time, fresh enough for "Today" and "5 min ago". */
export function useNow(): number {
  return useClock((state) => state.now);
}
