import type { SessionStyle } from './config';
import type { SamError } from './errors';

/** What must hold, in turn, for a destination to be online. */
export type SamStep = 'router' | 'tunnels' | 'published' | 'reachable';

export type SamState =
  | { phase: 'stopped' }
  | { phase: 'connecting' }
  /** Waiting for the router to let go of the keys. `untilMs` is on the wall clock. */
  | { phase: 'cooling'; untilMs: number }
  | { phase: 'building' }
  /** `published` turns true if the check is slow and the router can look the address up. */
  | { phase: 'checking'; published: boolean }
  | { phase: 'online'; style: SessionStyle; version: string }
  | { phase: 'failed'; step: SamStep; error: SamError; retryInMs: number };

/** The step to blame for an error that came in the state `last`. */
export function failedStep(last: SamState, error: SamError): SamStep {
  if (error.kind === 'dead') return last.phase === 'checking' && !last.published ? 'published' : 'reachable';
  return error.isRefusal && last.phase !== 'connecting' ? 'tunnels' : 'router';
}
