import { Alarm } from '../base';
import type { Cancel, Clock } from '../base';

const TICK_MS = 2000;
/** A tick this far off means that the machine slept or its clock was set. */
const TIME_JUMP_MS = 10_000;

/**
 * Calls `jumped` after a sleep or a change of the time. The steady clock stands still during sleep on some systems and
 * runs on in others, so both clocks are read.
 */
export function watchTimeJumps(clock: Clock, jumped: () => void): Cancel {
  let last = { now: clock.now(), wall: clock.wall() };
  const alarm = new Alarm(clock, () => {
    const before = last;
    last = { now: clock.now(), wall: clock.wall() };
    alarm.set(TICK_MS);
    const elapsed = [last.now - before.now, last.wall - before.wall];
    if (elapsed.some((ms) => Math.abs(ms - TICK_MS) >= TIME_JUMP_MS)) jumped();
  });
  alarm.set(TICK_MS);
  return () => alarm.clear();
}
