import { CloveError, verbatim } from '../base';
import type { ErrorCode } from '../base';

/** A failure that the command or the window finds and words itself. */
export class ClientError extends CloveError {
  constructor(code: ErrorCode, sentence: string, options?: ErrorOptions) {
    super(code, verbatim(sentence), options);
  }
}
