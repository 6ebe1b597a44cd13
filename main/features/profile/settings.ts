import { isAbsolute } from 'node:path';
import { CloveError, phrase } from '../../base';
import { parseControlAddress } from '../../router';
import { formatBridge, parseBridge } from '../../sam';
import { type Settings } from './contract';
import { HIDDEN } from './limits';

const SECRETS = ['bridgePassword', 'controlPassword'] as const;

/** The settings as they leave the engine. Output gets pasted into bug reports, so a password never does. */
export function withoutSecrets(settings: Settings): Settings {
  const shown = { ...settings };
  for (const key of SECRETS) shown[key] &&= HIDDEN;
  return shown;
}

function parseFingerprint(text: string): string {
  const digits = text.replace(/^.*=|[\s:]/g, '').toUpperCase();
  if (/^([\dA-F]{64})?$/.test(digits)) return digits.replace(/..(?!$)/g, '$&:');
  throw new CloveError('invalid', phrase('profile.badFingerprint'));
}

/** Checks a change, and gives it in the form that is saved. */
export function cleanChange(change: Partial<Settings>, saved: Settings): Partial<Settings> {
  if (change.downloads && !isAbsolute(change.downloads))
    throw new CloveError('invalid', phrase('profile.downloadsNotFullPath'));
  const bridge = change.bridge?.trim() && formatBridge(parseBridge(change.bridge));
  const controlAddress = change.controlAddress?.trim() && parseControlAddress(change.controlAddress);
  // A pin belongs to one address.
  const moved = controlAddress !== undefined && controlAddress !== saved.controlAddress;
  const pin = change.controlCertificate ?? (moved ? '' : undefined);
  const clean = { ...change, bridge, controlAddress, controlCertificate: pin && parseFingerprint(pin) };
  // A client that writes back what it read must not overwrite a password.
  for (const key of SECRETS) if (clean[key] === HIDDEN) clean[key] = undefined;
  return clean;
}
