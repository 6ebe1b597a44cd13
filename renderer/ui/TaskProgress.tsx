import { useEffect, useState, type ReactNode } from 'react';
import { ProgressBar } from 'react-aria-components';
import type { LongTask, Progress } from '../../main/store/contract';
import './progress.css';

const DOING: Record<LongTask, string> = {
  backup: 'Backing up',
  restore: 'Restoring',
  migration: 'Bringing the profile to the new format',
  check: 'Checking',
  repair: 'Repairing',
};

/** How far the engine's long task has come. It shows nothing until one reports. */
export function TaskProgress({ first }: { first?: Progress }): ReactNode {
  const [progress, setProgress] = useState(first);
  useEffect(() => window.clove.onProgress(setProgress), []);
  if (!progress) return null;
  const { task, percent } = progress;
  return (
    <ProgressBar className="progress" aria-label={DOING[task]} value={percent}>
      <div className="progress-track">
        <div key={task} style={{ width: `${percent}%` }} />
      </div>
      <span>{DOING[task]}</span>
      <span>{percent}%</span>
    </ProgressBar>
  );
}
