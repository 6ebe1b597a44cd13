import { createHash } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { App } from 'electron';
import { systemCodeOf } from '../base';
import { ClientError, configDir, defaultProfileDir } from '../launch';
import type { Host } from '../launch';
import { APP_ID } from './app-id';
import { HIDDEN_FLAG } from './arguments';

/** One profile's start at login. The system keeps the state, since the user can also change it there. */
export interface LoginItem {
  isOn(): Promise<boolean>;
  set(on: boolean): Promise<void>;
}

type System = Pick<App, 'isPackaged' | 'getAppPath' | 'getLoginItemSettings' | 'setLoginItemSettings'>;

export function loginItem(system: System, program: string, profile: string, host: Host): LoginItem {
  const usual = profile === defaultProfileDir(host);
  if (host.platform === 'darwin') return macItem(system, usual && system.isPackaged);
  const suffix = usual ? '' : `-${createHash('sha256').update(profile).digest('hex').slice(0, 8)}`;
  const args = [...(system.isPackaged ? [] : [system.getAppPath()]), HIDDEN_FLAG, '--profile', profile];
  if (host.platform === 'win32') return windowsItem(system, `${APP_ID}${suffix}`, program, args);
  return autostartItem(join(configDir(host), 'autostart', `clove${suffix}.desktop`), program, args);
}

/** A login item on macOS takes no arguments. The app asks at start whether it was opened as one. */
function macItem(system: System, possible: boolean): LoginItem {
  return {
    isOn: () => Promise.resolve(possible && system.getLoginItemSettings().openAtLogin),
    set(openAtLogin) {
      if (!possible) return refuse('On macOS only the installed app can start at login, with its usual profile.');
      system.setLoginItemSettings({ openAtLogin });
      if (openAtLogin && system.getLoginItemSettings().status === 'requires-approval') {
        return refuse('Allow Clove in System Settings, under General and then Login Items.');
      }
      return Promise.resolve();
    },
  };
}

function refuse(message: string): Promise<never> {
  return Promise.reject(new ClientError('refused', message));
}

function windowsItem(system: System, name: string, program: string, args: string[]): LoginItem {
  // Whatever its manual says, Electron quotes each argument itself, and would escape quotes of ours. The path needs them,
  // since it is read as a command line when the entries are looked up.
  const command = { path: `"${program}"`, args };
  return {
    isOn: () =>
      Promise.resolve(system.getLoginItemSettings(command).launchItems.some((it) => it.name === name && it.enabled)),
    set: (openAtLogin) => {
      system.setLoginItemSettings({ ...command, name, openAtLogin });
      return Promise.resolve();
    },
  };
}

function autostartItem(file: string, program: string, args: string[]): LoginItem {
  const entry = [
    '[Desktop Entry]',
    'Type=Application',
    'Name=Clove',
    'Icon=clove',
    // With this, a desktop passes over the entry once Clove is uninstalled.
    `TryExec=${entryString(program)}`,
    // GLib looks for the program before it turns %% into %, so a path with one in it goes through a shell.
    `Exec=${[...(program.includes('%') ? ['/bin/sh', '-c', 'exec "$0" "$@"'] : []), program, ...args].map(execWord).join(' ')}`,
    '',
  ].join('\n');
  return {
    async isOn() {
      try {
        // These two lines are how desktops' own settings turn an entry off.
        return !/^(?:Hidden\s*=\s*true|X-GNOME-Autostart-enabled\s*=\s*false)\s*$/m.test(await readFile(file, 'utf8'));
      } catch (error) {
        if (systemCodeOf(error)) return false;
        throw error;
      }
    },
    async set(on) {
      try {
        if (on) await mkdir(dirname(file), { recursive: true });
        await (on ? writeFile(file, entry) : rm(file, { force: true }));
      } catch (cause) {
        const why = systemCodeOf(cause) ?? 'unknown error';
        throw new ClientError('disk', `${file} could not be ${on ? 'written' : 'removed'} (${why}).`, { cause });
      }
    },
  };
}

/** The Desktop Entry specification escapes twice: as a word of a command line, and then as any string in the file. */
function execWord(word: string): string {
  const quoted = /^[\w./-]+$/.test(word) ? word : `"${word.replace(/["`$\\]/g, '\\$&')}"`;
  return entryString(quoted).replaceAll('%', '%%');
}

function entryString(text: string): string {
  return text.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r').replaceAll('\t', '\\t');
}
