import type { Clock } from '../../base';

/** Whether that time is less than `ms` away. A clock that was set back must not make a wait last for ever. */
export function isRecent(clock: Clock, at: number | undefined, ms: number): boolean {
  return at !== undefined && Math.abs(clock.wall() - at) < ms;
}
