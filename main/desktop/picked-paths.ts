import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import type { Picked, Purpose } from './contract';
import { ClientError } from '../launch';

/** The paths that the user has chosen, by token. Each choice ends the last one that had the same purpose. */
export class PickedPaths {
  private readonly latest = new Map<Purpose, Map<string, string>>();

  add(purpose: Purpose, paths: readonly string[]): Picked[] {
    const byToken = new Map<string, string>(paths.map((path) => [randomUUID(), path]));
    if (byToken.size > 0) this.latest.set(purpose, byToken);
    return [...byToken].map(([token, path]) => ({ token, name: basename(path) || path }));
  }

  pathOf(purpose: Purpose, token: unknown): string {
    const path = typeof token === 'string' ? this.latest.get(purpose)?.get(token) : undefined;
    if (path === undefined) throw new ClientError('refused', 'Choose the file or folder again.');
    return path;
  }

  /** Ends a choice. The function that it returns brings it back, unless there is a newer one. */
  spend(purpose: Purpose): () => void {
    const spent = this.latest.get(purpose);
    this.latest.delete(purpose);
    return () => {
      if (spent && !this.latest.has(purpose)) this.latest.set(purpose, spent);
    };
  }

  clear(): void {
    this.latest.clear();
  }
}
