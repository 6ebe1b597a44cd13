import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, posix, resolve, win32 } from 'node:path';
import { systemCodeOf } from '../base';

export interface Host {
  platform: NodeJS.Platform;
  env: NodeJS.ProcessEnv;
  home: string;
}

export const thisHost = (): Host => ({ platform: process.platform, env: process.env, home: homedir() });

export function defaultProfileDir({ platform, env, home }: Host = thisHost()): string {
  // Not the roaming folder: one identity must never run on two machines.
  if (platform === 'win32') return win32.join(env.LOCALAPPDATA || win32.join(home, 'AppData', 'Local'), 'Clove');
  if (platform === 'darwin') return posix.join(home, 'Library', 'Application Support', 'Clove');
  return posix.join(absolute(env.XDG_DATA_HOME) ?? posix.join(home, '.local', 'share'), 'clove');
}

export function defaultDownloadsDir({ platform, env, home }: Host = thisHost()): string {
  if (platform === 'win32') return win32.join(home, 'Downloads');
  const usual = posix.join(home, 'Downloads');
  if (platform === 'darwin') return usual;
  const config = configDir({ platform, env, home });
  const chosen = absolute(env.XDG_DOWNLOAD_DIR) ?? userDownloadsDir(posix.join(config, 'user-dirs.dirs'), home);
  // The home folder itself means "none", and a contact's files must not land among its dot files.
  return chosen === undefined || posix.relative(home, chosen) === '' ? usual : chosen;
}

/** Where a Linux desktop keeps its settings. */
export function configDir({ env, home }: Host): string {
  return absolute(env.XDG_CONFIG_HOME) ?? posix.join(home, '.config');
}

/** The router in a package's `resources` folder, if that is what `folder` is. */
export function bundledRouterIn(folder: string): string | undefined {
  const router = join(folder, 'router');
  return existsSync(join(folder, 'app.asar')) && existsSync(router) ? router : undefined;
}

/** An absolute path. It expands a leading `~`, which shells leave alone in `--flag=~/x` and inside quotes. */
export function userPath(path: string): string {
  return resolve(path.replace(/^~(?=$|[/\\])/, () => homedir()));
}

/** The XDG specification says to ignore a relative path. */
function absolute(path: string | undefined): string | undefined {
  return path?.startsWith('/') ? path : undefined;
}

function userDownloadsDir(file: string, home: string): string | undefined {
  let text: string;
  try {
    text = readFileSync(file, 'utf8');
  } catch (error) {
    // The file is optional, so one that cannot be read means the usual folder.
    if (systemCodeOf(error)) return undefined;
    throw error;
  }
  const last = [...text.matchAll(/^\s*XDG_DOWNLOAD_DIR\s*=\s*(?:"((?:[^"\\\n]|\\.)*)"|([^\s"#]+))/gm)].at(-1);
  const value = last?.[1] ?? last?.[2];
  return absolute(value?.replace(/^(?:\$HOME|\$\{HOME\})(?=$|\/)|\\(.)/g, (_all, escaped?: string) => escaped ?? home));
}
