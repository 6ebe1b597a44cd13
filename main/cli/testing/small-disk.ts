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
  const { disk, serve } = await smallDisk(bytes, sam, skip);
  return { api: (await serve()).api, disk };
}

/** The same file system, which outlives the instances that `serve` starts on it. */
export async function smallDisk(bytes: number, sam: string, skip: TestContext['skip']) {
  const folder = await scratchFolder();
  const mounted = ['-Urm', 'sh', '-c', `mount -t tmpfs -o size=${bytes},mode=700 none "$0" && exec "$@"`, folder];
  const trial = spawnSync('unshare', [...mounted, 'true'], { encoding: 'utf8' });
  skip(trial.status !== 0, `A small disk needs Linux's user namespaces: ${trial.error?.message ?? trial.stderr}`);
  const holder = await started('unshare', [...mounted, 'sh', '-c', 'echo && exec cat']);
  const disk = join(`/proc/${holder.pid}/root`, folder);

  const serve = async () => {
    const flags = ['--profile', join(folder, 'profile'), '--sam', sam, '--downloads', join(folder, 'downloads')];
    const inside = ['--target', String(holder.pid), '--user', '--mount', '--preserve-credentials'];
    const { kill } = await started('nsenter', [
      ...inside,
      process.execPath,
      builtCommand(),
      '--json',
      'serve',
      ...flags,
    ]);
    const api = await connectApi(join(disk, 'profile'));
    onTestFinished(() => api.close());
    return { api, kill };
  };
  return { disk, serve };
}

/** Resolves once the program has printed something, and rejects with its complaint if it ends first. */
async function started(program: string, args: string[]) {
  const child = spawn(program, args);
  const ended = once(child, 'close');
  const kill = async () => void (child.kill('SIGKILL'), await ended);
  onTestFinished(kill);
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  await Promise.race([once(child.stdout, 'data'), ended.then(() => Promise.reject(new Error(said)))]);
  return { pid: child.pid, kill };
}
