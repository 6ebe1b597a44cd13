import { chmodSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { systemCodeOf } from '../base';
import { ClientError } from '../launch';

/**
 * Makes the folder for Chromium's own state, which holds nothing of the page's. It is part of the profile because on
 * Windows it keeps the key with which the keyring wraps the profile's.
 */
export function makeChromiumFolder(profile: string): string {
  const folder = join(profile, 'chromium');
  try {
    mkdirSync(profile, { recursive: true, mode: 0o700 });
    // The store closes a new profile's folder only if it is empty, and it is about not to be.
    if (readdirSync(profile).length === 0) chmodSync(profile, 0o700);
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  } catch (cause) {
    const why = systemCodeOf(cause) ?? 'unknown error';
    throw new ClientError('disk', `${profile} cannot hold a profile (${why}). Choose a folder that you can write to.`, {
      cause,
    });
  }
}
