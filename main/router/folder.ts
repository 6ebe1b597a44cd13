import { X509Certificate } from 'node:crypto';
import { mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { CloveError, phrase, savedText, systemCodeOf } from '../base';
import { type Access, configText, EXTRA_FILE, LOOPBACK, MAX_EXTRA_BYTES, parseExtra } from './config';
import type { ControlTarget } from './control';
import { systemCause } from './system-cause';

const PRIVATE = { mode: 0o600 };
/** i2pd makes these on its first start, for I2PControl. */
const CERTIFICATE = 'i2pcontrol.crt.pem';
const CERTIFICATE_KEY = 'i2pcontrol.key.pem';

const runSchema = z.object({ dir: z.string(), controlPort: z.number(), password: z.string() });

/** The built-in router's own files. */
export class RouterFolder {
  constructor(private readonly dir: string) {}

  /** Writes what a start needs, and gives i2pd's arguments. The password stays out of those, which anyone can list. */
  async prepare(access: Access, shareKiB: number, certificates: string): Promise<string[]> {
    const text = configText(access, shareKiB, parseExtra(await this.readExtra()));
    await mkdir(this.path('tunnels.d'), { recursive: true, mode: 0o700 });
    await this.clearAddressBook();
    await writeFile(this.path('i2pd.conf'), text, PRIVATE);
    await writeFile(this.path('tunnels.conf'), '', PRIVATE);
    await writeFile(this.path('run.json'), JSON.stringify({ dir: this.dir, ...access }), PRIVATE);
    // A crash during the first start can leave half a pair, which i2pd would never replace.
    const key = await readFile(this.path(CERTIFICATE_KEY), 'utf8').catch(() => '');
    if (!key.includes('-----END') || !(await this.pin())) await rm(this.path(CERTIFICATE), { force: true });
    // Naming every file keeps it from reading those of a router installed on this system.
    const files = { datadir: '', conf: 'i2pd.conf', tunconf: 'tunnels.conf', tunnelsdir: 'tunnels.d' };
    return [
      ...Object.entries(files).map(([flag, name]) => `--${flag}=${this.path(name)}`),
      `--certsdir=${certificates}`,
    ];
  }

  /**
   * Deletes the destinations that i2pd has saved, which the first release let it do for each contact. They lie in
   * folders named for their first letter. The list of public names beside those says nothing of the user, and stays.
   */
  async clearAddressBook(): Promise<void> {
    const book = this.path('addressbook');
    const names = await readdir(book).catch((error: unknown) => {
      if (systemCodeOf(error) !== 'ENOENT') throw error;
      return [];
    });
    for (const name of names) if (/^b.$/.test(name)) await rm(join(book, name), { recursive: true, force: true });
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
