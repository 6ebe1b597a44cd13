import { systemCodeOf } from '../base/errors';
import { type Phrase, phrase, verbatim } from '../base/phrase';

/** An error's code, such as ENOSPC. Its message may hold a path. */
export function systemCause(error: unknown): Phrase {
  const code = systemCodeOf(error);
  return code === undefined ? phrase('router.unknownError') : verbatim(code);
}
