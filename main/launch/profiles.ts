import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { defaultProfileDir } from './paths';
import { ClientError } from './client-error';

const DEFAULT_NAME = 'default';
const MAX_NAME_LENGTH = 40;

export interface NamedProfile {
  name: string;
  dir: string;
}

/** Beside the default profile, since copying or deleting that folder must not take the others along. */
const namedFolder = (base: string): string => `${base}-profiles`;
const folded = (name: string): string => name.normalize('NFC').toLowerCase();

export function listProfiles(base: string = defaultProfileDir()): NamedProfile[] {
  const folder = namedFolder(base);
  const named = (existsSync(folder) ? readdirSync(folder) : []).map((name) => ({ name, dir: join(folder, name) }));
  named.sort((a, b) => a.name.localeCompare(b.name));
  return [{ name: DEFAULT_NAME, dir: base }, ...named].filter(({ dir }) => existsSync(join(dir, 'clove.db')));
}

/** The folder of the profile with this name, in any case, whether or not it exists yet. */
export function profileDirOf(typed: string, base: string = defaultProfileDir()): string {
  const name = typed.normalize('NFC').replace(/\s+/g, ' ').trim();
  if (folded(name) === DEFAULT_NAME) return base;
  const isDevice = /^(con|prn|aux|nul|com\d|lpt\d)$/i.test(name);
  if (!/^[\p{L}\p{N}][\p{L}\p{M}\p{N} _-]*$/u.test(name) || name.length > MAX_NAME_LENGTH || isDevice) {
    throw new ClientError(
      'invalid',
      isDevice
        ? 'Windows keeps that name for a device. Choose another.'
        : `A profile's name has 1 to ${MAX_NAME_LENGTH} letters, digits, spaces, "-" or "_", and starts with a letter or digit.`,
    );
  }
  return listProfiles(base).find((known) => folded(known.name) === folded(name))?.dir ?? join(namedFolder(base), name);
}
