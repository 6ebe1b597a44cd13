import type { ApiClient } from '../api';
import type { LongTask, ProgressListener } from '../store';
import { remark } from './context';
import { clearProgress, drawLine, barOf } from './progress';

const DOING: Record<LongTask, string> = {
  backup: 'Backing up',
  restore: 'Restoring',
  migration: 'Bringing the profile to the new format',
  check: 'Checking',
  repair: 'Repairing',
};

/** A log gets a line at most this often, and none for a task that is over sooner. */
const LOG_GAP_MS = 1000;

/** Runs `work` and shows its progress on stderr: as one line that is redrawn on a terminal, and else line by line. */
export async function showingProgress<T>(work: (onProgress: ProgressListener) => Promise<T>): Promise<T> {
  const { stderr } = process;
  let [loggedAt, isDrawn] = [performance.now(), false];
  const clear = (): void => {
    if (isDrawn) clearProgress(stderr);
    isDrawn = false;
  };
  return work(({ task, percent }) => {
    if (stderr.isTTY) {
      isDrawn = true;
      // A question may follow.
      if (percent === 100) clear();
      else drawLine(stderr, `${DOING[task]} ${barOf(percent)}`);
    } else if (performance.now() - loggedAt >= LOG_GAP_MS) {
      loggedAt = performance.now();
      remark(`${DOING[task]}: ${percent}%`);
    }
  }).finally(clear);
}

/** The same for a call to the running instance. */
export function showingProgressOf<T>(api: ApiClient, call: () => Promise<T>): Promise<T> {
  return showingProgress(async (onProgress) => {
    const stop = await api.watch((event) => event.type === 'task-progress' && onProgress(event));
    return call().finally(stop);
  });
}
