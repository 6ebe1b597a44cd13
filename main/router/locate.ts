import { accessSync, constants, realpathSync, statSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join, resolve } from 'node:path';

export interface I2pd {
  program: string;
  /** The folder whose `reseed/` holds the keys that sign the first list of peers. */
  certificates: string;
}

const PROGRAM = process.platform === 'win32' ? 'i2pd.exe' : 'i2pd';

function isUsable(path: string, kind: 'isFile' | 'isDirectory'): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path)[kind]();
  } catch {
    return false;
  }
}

/** Where the certificates lie in Clove's package, in i2pd's archives, and after a system's or Homebrew's install. */
function certificatesOf(program: string): string | undefined {
  const folder = dirname(realpathSync(program));
  const places = ['certificates', 'contrib/certificates', '../share/i2pd/certificates', '../share/certificates'];
  return places.map((place) => join(folder, place)).find((path) => isUsable(join(path, 'reseed'), 'isDirectory'));
}

/** The first i2pd that has its certificates: the bundled one, the one in CLOVE_I2PD_DIR, or one on the PATH. */
export function locateI2pd(bundled: string | undefined, environment: NodeJS.ProcessEnv): I2pd | undefined {
  // A relative entry would run whatever lies in the current folder.
  const path = (environment['PATH'] ?? '').split(delimiter).filter((folder) => isAbsolute(folder));
  for (const folder of [bundled, environment['CLOVE_I2PD_DIR'], ...path]) {
    const program = folder && resolve(folder, PROGRAM);
    const certificates = program && isUsable(program, 'isFile') && certificatesOf(program);
    if (program && certificates) return { program, certificates };
  }
  return undefined;
}
