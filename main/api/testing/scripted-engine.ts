import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Emitter } from '../../base/emitter';
import { createLog } from '../../base/log';
import type { ApiEvent, ApiHandlers } from '../contract';
import { serveApi, type ServeOptions } from '../socket-server';

export const ADDRESS = `${'b'.repeat(51)}a.b32.i2p`;

/** A folder that goes when the test ends. */
export function scratchFolder(): string {
  const dir = mkdtempSync(join(tmpdir(), 'clove-test-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** The real socket in front of only the handlers that a test gives, for outcomes that a real engine rarely has. */
export async function serveScripted(handlers: Partial<ApiHandlers>, options: Partial<ServeOptions> = {}) {
  const dir = options.dir ?? scratchFolder();
  const events = new Emitter<ApiEvent>();
  const logged: string[] = [];
  const log = createLog((line) => logged.push(line));
  const engine = { handlers: handlers as ApiHandlers, events };
  const server = await serveApi({ engine, kind: 'serve', log, ...options, dir });
  onTestFinished(() => server.close());
  return { dir, events, logged, server };
}

export function untilAborted(signal: AbortSignal): Promise<never> {
  return new Promise((_resolve, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
}
