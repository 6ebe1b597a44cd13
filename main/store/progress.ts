export const LONG_TASKS = ['backup', 'restore', 'migration', 'check', 'repair'] as const;
export type LongTask = (typeof LONG_TASKS)[number];

export interface Progress {
  task: LongTask;
  /** A whole number from 0 to 100. */
  percent: number;
}

export type ProgressListener = (progress: Progress) => void;

/** Takes the share of the work that is done, from 0 to 1. */
export type Meter = (share: number) => void;

/** Tells the listener of each new percentage. */
export function meterFor(task: LongTask, listener: ProgressListener | undefined): Meter {
  let told = -1;
  return (share) => {
    const percent = Math.min(100, Math.floor(share * 100));
    if (percent > told) listener?.({ task, percent: (told = percent) });
  };
}
