import { CloveError, oneLine, phrase } from '../../base';

const MIN_ID_LENGTH = 4;

/** The one whose id starts like this, or else the one among `named`. */
export function pickById<T extends { id: string }>(
  all: readonly T[],
  given: string,
  what: 'link' | 'conversation' | 'download',
  named: readonly T[] = [],
): T {
  const start = given.trim().toLowerCase();
  const byId = start.length >= MIN_ID_LENGTH ? all.filter(({ id }) => id.startsWith(start)) : [];
  const [match, other] = byId.length > 0 ? byId : named;
  if (other) throw new CloveError('invalid', phrase('web.ambiguous', { what, given: oneLine(given) }));
  if (!match) throw new CloveError('not-found', phrase('web.unknown', { what, given: oneLine(given) }));
  return match;
}
