import type { Phrase } from '../../../locales';
import { CloveError, phrase, savedText } from '../../base';
import { fromBase64, keysFromBytes } from '../../sam';
import type { DestinationKeys, KeysFault } from '../../sam';
import { openInput, readAt } from './input-file';

/** Keys take under 1 KiB. The rest is room for a saved SAM reply in UTF-16. */
const MAX_KEY_FILE_BYTES = 64 * 1024;
/** Even a public destination is longer. */
const MIN_BASE64_CHARS = 500;

const FAULTS: Record<KeysFault, Phrase> = {
  malformed: phrase('backup.keysMalformed'),
  public: phrase('backup.keysPublic'),
  'other-type': phrase('backup.keysOtherType'),
  offline: phrase('backup.keysOffline'),
  mismatch: phrase('backup.keysMismatch'),
};

export async function readKeys(path: string): Promise<DestinationKeys> {
  const file = await openInput(path);
  return parseKeys(await readAt(file, 0, MAX_KEY_FILE_BYTES + 1).finally(() => file.close()));
}

/** Takes the bytes of a key file, or their base64 as people save it: wrapped, quoted, or among other text. */
export function parseKeys(input: Buffer): DestinationKeys {
  if (input.length === 0) throw new CloveError('invalid', phrase('backup.keysEmpty'));
  if (input.length > MAX_KEY_FILE_BYTES) throw new CloveError('too-large', phrase('backup.keysTooLarge'));
  const pieces = base64In(savedText(input)).sort((a, b) => b.length - a.length);
  const outcomes = [...pieces, input].map(keysFromBytes);
  const found = new Set(outcomes.flatMap((outcome) => ('keys' in outcome ? [outcome.keys] : [])));
  if (found.size > 1) throw new CloveError('invalid', phrase('backup.keysSeveral'));
  const [keys] = found;
  if (keys) return keys;
  // The longest piece is the one that was meant, and a binary file has none.
  const [fault = 'malformed'] = outcomes.flatMap((outcome) => ('fault' in outcome ? [outcome.fault] : []));
  throw new CloveError('invalid', FAULTS[fault]);
}

/** Each long run of base64, read both as one word and as wrapped over lines up to its padding. */
function base64In(text: string): Buffer[] {
  const visible = text.replace(/\p{Cf}/gu, '');
  const words = visible.match(/[A-Za-z\d+/~-]+/g) ?? [];
  const wrapped = visible.match(/[A-Za-z\d+/~-]{20}[A-Za-z\d+/~\s-]*/g) ?? [];
  return [...words, ...wrapped].filter((run) => run.length >= MIN_BASE64_CHARS).map(fromBase64);
}
