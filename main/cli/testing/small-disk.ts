import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished, type TestContext } from 'vitest';
import { connectApi } from '../../api/socket-client';
import { scratchFolder } from '../../testing/engines';
import { builtCommand } from './build';

/**
 * Runs `clove serve` with its profile and downloads on a file system of `bytes`, which takes no privileges. `disk` is
 * where the test sees that file system. Where none can be mounted, the test is skipped.
 */
export async function serveOnSmallDisk(bytes: number, sam: string, skip: TestContext['skip']) {
  const folder = await scratchFolder();
  const mounted = ['-Urm', 'sh', '-c', `mount -t tmpfs -o size=${bytes},mode=700 none "$0" && exec "$@"`, folder];
  const trial = spawnSync('unshare', [...mounted, 'true'], { encoding: 'utf8' });
  skip(trial.status !== 0, `A small disk needs Linux's user namespaces: ${trial.error?.message ?? trial.stderr}`);

  const flags = ['--profile', join(folder, 'profile'), '--sam', sam, '--downloads', join(folder, 'downloads')];
  const child = spawn('unshare', [...mounted, process.execPath, builtCommand(), '--json', 'serve', ...flags]);
  const ended = once(child, 'close');
  onTestFinished(async () => void (child.kill('SIGKILL'), await ended));
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  await Promise.race([once(child.stdout, 'data'), ended.then(() => Promise.reject(new Error(said)))]);
  const disk = join(`/proc/${child.pid}/root`, folder);
  const api = await connectApi(join(disk, 'profile'));
  onTestFinished(() => api.close());
  return { api, disk };
}
