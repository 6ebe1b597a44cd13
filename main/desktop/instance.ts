import type { ApiClient } from '../api';
import { connectApi } from '../api';
import { CloveError, sleep, systemClock } from '../base';
import { ClientError } from '../launch';

/** A Clove that is starting or stopping holds the lock with no socket. It gets this long to finish. */
const HANDOVER_MS = 10_000;
const RETRY_MS = 200;

/**
 * Opens the profile through `start`, unless another Clove holds it. If that one has a window, it is handed `args`
 * and the result is undefined. Any other holder is named in a CloveError.
 */
export async function startOrShow<T>(
  dir: string,
  args: readonly string[],
  start: () => Promise<T>,
  signal: AbortSignal,
): Promise<T | undefined> {
  const deadline = systemClock.now() + HANDOVER_MS;
  for (;;) {
    try {
      if (await showHolder(dir, args)) return undefined;
      return await start();
    } catch (error) {
      if (!hasCode(error, 'locked') || systemClock.now() > deadline) throw error;
    }
    await sleep(systemClock, RETRY_MS, signal);
  }
}

async function showHolder(dir: string, args: readonly string[]): Promise<boolean> {
  let client: ApiClient | undefined;
  try {
    client = await connectApi(dir);
    const { kind, pid } = client.holder();
    if (kind !== 'window') {
      throw new ClientError(
        'refused',
        `The profile ${dir} is in use by "clove serve" (process ${pid}). Stop that, or open another profile with --profile.`,
      );
    }
    await client.show(args);
    return true;
  } catch (error) {
    if (hasCode(error, 'offline')) return false;
    throw error;
  } finally {
    client?.close();
  }
}

function hasCode(error: unknown, code: CloveError['code']): boolean {
  return error instanceof CloveError && error.code === code;
}
