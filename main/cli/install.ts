import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import manifest from '../../package.json' with { type: 'json' };
import { messageOf } from '../base';
import { bundledRouterIn, ClientError } from '../launch';

/** The folder above the script's own, which is `cli/`. */
export function installFolder(): string {
  return resolve(realpathSync(process.argv[1] ?? '.'), '..', '..');
}

/** Says what to do about a native module that does not load. npm reports success in each of these cases. */
export function explainUnbuilt(cause: unknown): never {
  const advice = adviceFor(messageOf(cause));
  throw advice === undefined ? cause : new ClientError('internal', advice, { cause });
}

function adviceFor(failure: string): string | undefined {
  const rebuild = 'npm rebuild sqlite3 --ignore-scripts=false';
  const inPackage = (command: string): string => `cd "${resolve(installFolder(), '..')}" && ${command}`;
  if (failure.includes('Could not locate the bindings file')) {
    return `Clove's database library is missing its native part, because npm did not run its install script. To run it now: ${inPackage(rebuild)}`;
  }
  const lacking = /version [`'](GLIBC[\w.]+)' not found/.exec(failure)?.[1];
  if (lacking === undefined) return undefined;
  const least = manifest.engines.glibc.replace('>=', '');
  if (!failure.includes('node_sqlite3.node') || bundledRouterIn(installFolder()) !== undefined) {
    return `This system is too old for this build of Clove: it lacks ${lacking}. No build of Clove runs with a glibc before ${least}.`;
  }
  return `Clove's database library was built for a newer system, with ${lacking}. With glibc ${least} or later, Python 3, make and a C++ compiler, compile it here: ${inPackage(`npm_config_build_from_source=true ${rebuild}`)}`;
}
