import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { basename } from 'node:path';
import { app } from 'electron';
import type { ServeFlags } from '../launch';
import { listProfiles, profileDirOf } from '../launch';
import type { ProfileEntry } from '../api';
import { readArguments } from './arguments';

/** Chromium's switches that describe the machine, and so hold for every profile. */
const SWITCHES = ['no-sandbox', 'disable-gpu', 'password-store', 'ozone-platform'];

/** Each profile runs in a process of its own, so that they share no memory, window or tray icon. */
export class Profiles {
  constructor(
    private readonly dir: string,
    private readonly flags: Pick<ServeFlags, 'sam' | 'hops'>,
  ) {}

  list(): ProfileEntry[] {
    const named = listProfiles().map(({ name, dir }) => ({ name, current: dir === this.dir }));
    return named.some(({ current }) => current) ? named : [{ name: basename(this.dir), current: true }, ...named];
  }

  /** Makes the profile if there is none of that name. If it is open already, its window comes forward. */
  async open(name: string): Promise<void> {
    const { sam, hops } = this.flags;
    const args = [
      ...readArguments(process.argv).flags.filter((word) => SWITCHES.includes(/^--([\w-]+)/.exec(word)?.[1] ?? '')),
      ...(app.isPackaged ? [] : [app.getAppPath()]),
      `--profile=${profileDirOf(name)}`,
      ...(sam === undefined ? [] : [`--sam=${sam}`]),
      ...(hops === undefined ? [] : [`--hops=${hops}`]),
    ];
    const child = spawn(process.env['APPIMAGE'] ?? process.execPath, args, { detached: true, stdio: 'ignore' });
    child.unref();
    await once(child, 'spawn');
  }
}
