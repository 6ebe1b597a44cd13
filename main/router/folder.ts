import { X509Certificate } from 'node:crypto';
import { mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join, win32 } from 'node:path';
import { z } from 'zod';
import { CloveError, phrase, savedText, systemCodeOf } from '../base';
import { type Access, configText, EXTRA_FILE, type I2pdOptions, LOOPBACK, MAX_EXTRA_BYTES, parseExtra } from './config';
import type { ControlTarget } from './control';
import { systemCause } from './system-cause';

const PRIVATE = { mode: 0o600 };
/** i2pd makes these on its first start, for I2PControl. */
const CERTIFICATE = 'i2pcontrol.crt.pem';
const CERTIFICATE_KEY = 'i2pcontrol.key.pem';

const runSchema = z.object({ dir: z.string(), controlPort: z.number(), password: z.string() });

/** For an i2pd that runs in `dir`. Naming every file keeps it from reading those of a router installed on this system. */
export function routerArguments(dir: string, certificates: string, platform: NodeJS.Platform): string[] {
  const files = { datadir: '.', conf: 'i2pd.conf', tunconf: 'tunnels.conf', tunnelsdir: 'tunnels.d' };
  const paths = Object.entries(files).map(
    ([flag, name]) => `--${flag}=${platform === 'win32' ? name : join(dir, name)}`,
  );
  if (platform !== 'win32') return [...paths, `--certsdir=${certificates}`];
  // There i2pd gets its arguments in the system's code page, which may lack the letters of the user's name, so paths are
  // relative. Its usual build for Windows logs only to a file, which would name the contacts that it failed to find.
  return [...paths, `--certsdir=${win32.relative(dir, certificates)}`, '--logfile=NUL'];
}

/** The built-in router's own files. */
export class RouterFolder {
  constructor(private readonly dir: string) {}

  /** Writes what a start needs, and gives the user's options. The password goes in a file: anyone can list arguments. */
  async prepare(access: Access, shareKiB: number): Promise<I2pdOptions> {
    const extra = parseExtra(await this.readExtra());
    const text = configText(access, shareKiB, extra);
    await mkdir(this.path('tunnels.d'), { recursive: true, mode: 0o700 });
    await this.clearAddressBook();
    await writeFile(this.path('i2pd.conf'), text, PRIVATE);
    await writeFile(this.path('tunnels.conf'), '', PRIVATE);
    await writeFile(this.path('run.json'), JSON.stringify({ dir: this.dir, ...access }), PRIVATE);
    // A crash during the first start can leave half a pair, which i2pd would never replace.
    const key = await readFile(this.path(CERTIFICATE_KEY), 'utf8').catch(() => '');
    if (!key.includes('-----END') || !(await this.pin())) await rm(this.path(CERTIFICATE), { force: true });
    return extra;
  }

  /**
   * Deletes the destinations that i2pd has saved, which the first release let it do for each contact. They lie in
   * folders named for their first letter. The list of public names beside those says nothing of the user, and stays.
   */
  async clearAddressBook(): Promise<void> {
    await this.removeFrom('addressbook', (name) => /^b.$/.test(name));
  }

  /**
   * i2pd saves an encryption key for each published destination, reads it only when a session is made, and never deletes
   * it. Those of throwaway destinations would pile up as a dated record of transfers. The key of `address` stays, since
   * contacts' routers go on using it after a restart.
   */
  async clearDestinationKeys(address: string): Promise<void> {
    const [own] = address.split('.');
    await this.removeFrom('destinations', (name) => /^[a-z2-7]{52}\./.test(name) && name.split('.')[0] !== own);
  }

  /** Says that no router of ours runs in this folder any more. */
  async forgetRun(): Promise<void> {
    await rm(this.path('run.json'), { force: true });
  }

  /** The I2PControl of a router that was started here and never seen to end. A copied profile has none. */
  async lastRun(): Promise<ControlTarget | undefined> {
    const run = await readFile(this.path('run.json'), 'utf8')
      .then((text) => runSchema.parse(JSON.parse(text)))
      .catch(() => undefined);
    return run?.dir === this.dir ? this.control(run) : undefined;
  }

  /** Pinned to the certificate in this folder, so only the router that runs here can pass. */
  async control({ controlPort, password }: Omit<Access, 'samPort'>): Promise<ControlTarget | undefined> {
    const pin = await this.pin();
    return pin === undefined ? undefined : { url: `https://${LOOPBACK}:${controlPort}/`, password, pin };
  }

  private async removeFrom(folder: string, isUnwanted: (name: string) => boolean): Promise<void> {
    const names = await readdir(this.path(folder)).catch((error: unknown) => {
      if (systemCodeOf(error) !== 'ENOENT') throw error;
      return [];
    });
    for (const name of names.filter(isUnwanted))
      await rm(join(this.path(folder), name), { recursive: true, force: true });
  }

  private pin(): Promise<string | undefined> {
    return readFile(this.path(CERTIFICATE))
      .then((pem) => new X509Certificate(pem).fingerprint256)
      .catch(() => undefined);
  }

  /** The file may be all that keeps the router behind a proxy, so one that cannot be read stops the start. */
  private async readExtra(): Promise<string> {
    const path = this.path(EXTRA_FILE);
    try {
      const file = await stat(path);
      if (!file.isFile() || file.size > MAX_EXTRA_BYTES)
        throw new CloveError('invalid', phrase('router.extra.tooLarge', { file: EXTRA_FILE, limit: MAX_EXTRA_BYTES }));
      return savedText(await readFile(path));
    } catch (error) {
      if (error instanceof CloveError) throw error;
      if (systemCodeOf(error) === 'ENOENT') return '';
      throw new CloveError(
        'invalid',
        phrase('router.extra.unreadable', { file: EXTRA_FILE, cause: systemCause(error) }),
      );
    }
  }

  private path(name: string): string {
    return join(this.dir, name);
  }
}
