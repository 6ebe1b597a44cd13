import { phrase, systemCodeOf, verbatim } from '../base';
import type { Phrase } from '../base';

/** An error's code, such as ENOSPC. Its message may hold a path. */
export function systemCause(error: unknown): Phrase {
  const code = systemCodeOf(error);
  return code === undefined ? phrase('router.unknownError') : verbatim(code);
}
