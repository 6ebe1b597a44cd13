import { CloveError } from '../base/errors';
import { keysFromBytes } from '../sam/destination';
import type { DestinationKeys, KeysFault } from '../sam/destination';
import { openInput, readAt } from './format';

/** Keys take under 1 KiB. The rest is room for a saved SAM reply in UTF-16. */
export const MAX_KEY_FILE_BYTES = 64 * 1024;

const FAULTS: Record<KeysFault, string> = {
  malformed:
    "That is not a destination's keys, or they are cut short. Give an i2pd .dat file, or the base64 private keys that SAM gives.",
  public: 'That is only the public destination. Clove needs the private keys as well, which SAM gives as PRIV.',
  'other-type':
    'These keys do not sign with Ed25519 (signature type 7), the only type that Clove can use. An address cannot change its type.',
  offline:
    'These keys are offline-signed: they hold a temporary key in place of the signing key. Import the original keys that they were made from.',
  mismatch: 'These keys are damaged: the private key does not belong to the address.',
};

export async function readKeys(path: string): Promise<DestinationKeys> {
  const file = await openInput(path);
  return parseKeys(await readAt(file, 0, MAX_KEY_FILE_BYTES + 1).finally(() => file.close()));
}

/** Takes the bytes of a key file, or their base64 as people save it: wrapped, quoted, or in a whole SAM reply. */
export function parseKeys(input: Buffer): DestinationKeys {
  if (input.length > MAX_KEY_FILE_BYTES) throw new CloveError('too-large', 'That is too large to be a key file.');
  const outcome = keysFromBytes(fromText(input) ?? input);
  if ('fault' in outcome) throw new CloveError('invalid', FAULTS[outcome.fault]);
  return outcome.keys;
}

function fromText(input: Buffer): Buffer | undefined {
  // Base64 is ASCII, so dropping byte order marks and zero bytes undoes UTF-16 as well.
  const text = input
    .toString('latin1')
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '')
    .replaceAll('\0', '')
    .replace(/\xc2?\xa0/g, ' ');
  const value = /\b(?:PRIV|DESTINATION)=([^ \t]+)/.exec(text)?.[1] ?? text;
  const base64 = value.replace(/[\s"']/g, '');
  if (!/^[A-Za-z\d+/~-]+=*$/.test(base64)) return undefined;
  return Buffer.from(base64.replaceAll('-', '+').replaceAll('~', '/'), 'base64');
}
