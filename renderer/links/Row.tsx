import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { ProgressBar } from 'react-aria-components';
import '../transfers/parts.css';
import '../ui/progress.css';

interface Props {
  icon: LucideIcon;
  name: string;
  /** Those that are `false` are left out. */
  details: ReactNode[];
  isOver?: boolean;
  actions: ReactNode;
  children?: ReactNode;
}

/** One entry of the Links view. */
export function Row({ icon: Icon, name, details, isOver = false, actions, children }: Props): ReactNode {
  return (
    <article className="transfer" aria-label={name}>
      <div className="drop-heading">
        <span className="drop-icon" data-state={isOver ? 'cancelled' : undefined}>
          <Icon size={20} />
        </span>
        <div className="grow">
          <p className="drop-name">
            <bdi>{name}</bdi>
          </p>
          <p className="drop-detail">
            {details.filter(Boolean).map((detail, index) => (
              <span key={index}>
                {index > 0 && ' · '}
                {detail}
              </span>
            ))}
          </p>
        </div>
        <div className="row transfer-actions">{actions}</div>
      </div>
      {children}
    </article>
  );
}

interface BarProps {
  bytes: number;
  size: number | null;
  isMoving: boolean;
  left: ReactNode;
  right: ReactNode;
}

export function Bar({ bytes, size, isMoving, left, right }: BarProps): ReactNode {
  const percent = size ? Math.floor((100 * bytes) / size) : 0;
  return (
    <ProgressBar className="progress" aria-label="Progress" value={percent} data-state={isMoving ? 'active' : 'paused'}>
      <div className="progress-track">
        <div style={{ width: `${percent}%` }} />
      </div>
      <span>{left}</span>
      <span>{right}</span>
    </ProgressBar>
  );
}
