import { existsSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ensureI2pd, i2pdPath, unpackI2pd } from './i2pd';
import { CACHE } from './paths';
import { say, ScriptError } from './programs';

/** Debian 12's i2pd 2.45.1, the oldest that users are likely to have. */
export const OLD_I2PD_FOLDER = join(CACHE, 'i2pd-debian-12');
const NEWER_I2PD_FOLDER = join(CACHE, 'i2pd-debian-testing');

/** Puts an unpacked package's certificates where Clove looks for them, beside the program. */
function linkCertificates(folder: string): void {
  const unpacked = 'usr/share/i2pd/certificates';
  const link = join(folder, 'certificates');
  if (existsSync(join(folder, unpacked)) && !existsSync(link)) symlinkSync(unpacked, link);
}

export function ensureOldI2pd(): void {
  if (!existsSync(OLD_I2PD_FOLDER)) {
    say("Unpacking Debian 12's i2pd");
    unpackI2pd(OLD_I2PD_FOLDER, 'bookworm');
  }
  linkCertificates(OLD_I2PD_FOLDER);
}

/** Gives the i2pd that Debian's testing suite had when it was first asked for. */
export function ensureNewerI2pd(): string {
  if (!existsSync(NEWER_I2PD_FOLDER)) {
    say("Unpacking the i2pd of Debian's testing suite");
    unpackI2pd(NEWER_I2PD_FOLDER, 'testing');
  }
  return join(NEWER_I2PD_FOLDER, 'i2pd');
}

/** The value for CLOVE_I2PD_DIR, or `undefined` if no i2pd can be had. The app is of use without one. */
export function builtInRouterFolder(): string | undefined {
  try {
    ensureI2pd();
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    say(`No i2pd was unpacked for the built-in router. ${error.message}`);
    return undefined;
  }
  const folder = dirname(i2pdPath());
  linkCertificates(folder);
  return folder;
}
