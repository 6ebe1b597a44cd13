import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { APP_ENTRY, electronFlags, electronPath } from './setup';
import { findOnPath, isRoot, outputOf, ScriptError } from './setup/programs';

const SET_USER_ID = 0o4000;

function checkDisplay(): void {
  if (process.env.DISPLAY || process.env.WAYLAND_DISPLAY) return;
  throw new ScriptError(
    'There is no display to open a window on. To run Clove without one:\n  npm run build -- cli && node out/cli/clove.js serve',
  );
}

/**
 * Chromium's sandbox needs unprivileged user namespaces, which Ubuntu from 23.10 and most containers deny, or else a
 * helper that is set-user-id root. With neither, Electron aborts.
 */
function checkSandbox(): void {
  if (isRoot() || !findOnPath('unshare')) return;
  if (outputOf('unshare', ['--user', '--map-root-user', 'true']) !== undefined) return;
  const helper = join(dirname(electronPath()), 'chrome-sandbox');
  if (existsSync(helper) && statSync(helper).uid === 0 && statSync(helper).mode & SET_USER_ID) return;
  const quoted = `'${helper.replaceAll("'", "'\\''")}'`;
  throw new ScriptError(
    `This system denies user namespaces, so Chromium's sandbox needs its helper to belong to root. Run this once:\n  sudo chown root:root ${quoted} && sudo chmod 4755 ${quoted}`,
  );
}

/** Explains what would otherwise be a crash of Electron. */
export function checkDesktop(): void {
  if (process.platform !== 'linux') return;
  checkDisplay();
  checkSandbox();
}

export function appArguments(flags: string[]): string[] {
  return [...electronFlags(), APP_ENTRY, ...flags];
}
