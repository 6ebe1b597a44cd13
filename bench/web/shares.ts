import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { User } from '../../main/cli/testing/driver';
import { ROUTES } from '../../main/features/web/urls';
import { digest, type Run, writeRandom } from '../files/drops';

/** Random bytes behind a link that is reachable. */
export class Shared {
  private constructor(
    private readonly owner: User,
    private readonly id: string,
    private readonly source: string,
    readonly url: string,
    readonly bytes: number,
  ) {}

  static async open(owner: User, bytes: number): Promise<Shared> {
    const source = join(owner.home, randomUUID());
    await writeRandom(source, bytes);
    const { id } = await owner.call('links.share', { paths: [source] });
    const { url } = await owner.call('links.waitReachable', { id });
    return new Shared(owner, id, source, url ?? '', bytes);
  }

  get fileUrl(): string {
    return `${this.url}${ROUTES.file}/0/file`;
  }

  /** Times the whole command, from its launch until the file is checked and saved. */
  async get(getter: User): Promise<Run> {
    const began = performance.now();
    const { path } = await getter.json<{ path: string }>(['get', this.url]);
    const ms = performance.now() - began;
    await this.check(path);
    return { ms, bytes: this.bytes, samples: [] };
  }

  /** Compares a copy with the source, and deletes the copy. */
  async check(copy: string): Promise<void> {
    if ((await digest(copy)) !== (await digest(this.source))) throw new Error('What arrived differs.');
    await rm(copy);
  }

  async close(): Promise<void> {
    await this.owner.call('links.close', { id: this.id });
    await rm(this.source);
  }
}
