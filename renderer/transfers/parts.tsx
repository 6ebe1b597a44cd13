import { File, Files, Folder, FileWarning, Lock } from 'lucide-react';
import type { ReactNode } from 'react';
import { ProgressBar } from 'react-aria-components';
import type { Notice, Transfer } from '../../main/features/transfers/contract';
import { formatBytes, plural } from '../ui/format';
import { describeSize, describeState, percentOf } from './describe';
import '../ui/progress.css';
import './parts.css';

const ICONS = { file: File, folder: Folder, many: Files };

interface HeadingProps {
  drop: Pick<Transfer, 'name' | 'kind'> & Partial<Pick<Transfer, 'state' | 'program'>>;
  aside?: ReactNode;
  children: ReactNode;
}

export function DropHeading({ drop, aside, children }: HeadingProps): ReactNode {
  const Icon = drop.program ? FileWarning : ICONS[drop.kind];
  return (
    <div className="drop-heading">
      <span className="drop-icon" data-state={drop.state}>
        <Icon size={20} />
      </span>
      <div className="grow">
        <p className="drop-name">
          <bdi dir="ltr">{drop.name}</bdi>
          {drop.kind === 'many' && <span className="soft"> and more</span>}
        </p>
        <p className="drop-detail">{children}</p>
      </div>
      {aside}
    </div>
  );
}

export function hasProgress({ state }: Transfer): boolean {
  return state === 'preparing' || state === 'waiting' || state === 'active' || state === 'paused';
}

/** The size, and the state unless a progress bar tells it. */
export function Summary({ transfer }: { transfer: Transfer }): ReactNode {
  return (
    <>
      {describeSize(transfer)}
      {!hasProgress(transfer) && (
        <>
          {' · '}
          <span data-state={transfer.state}>{describeState(transfer)}</span>
        </>
      )}
      {transfer.sealed && transfer.direction === 'in' && (
        <span className="drop-keeping">
          <Lock size={11} /> Sealed in Clove
        </span>
      )}
      {transfer.freed && <span className="drop-keeping">Clove no longer holds a copy</span>}
    </>
  );
}

export function Progress({ transfer }: { transfer: Transfer }): ReactNode {
  const percent = percentOf(transfer);
  return (
    <ProgressBar className="progress" aria-label="Progress" value={percent} data-state={transfer.state}>
      <div className="progress-track">
        <div style={{ width: `${percent}%` }} />
      </div>
      <span>
        {formatBytes(transfer.bytes)} · {percent}%
      </span>
      <span>{describeState(transfer)}</span>
    </ProgressBar>
  );
}

/** Why a transfer is held up, and what did not go with it. */
export function Problems({ transfer }: { transfer: Transfer }): ReactNode {
  return (
    <>
      {transfer.problem !== null && (
        <p className="transfer-problem selectable" data-state={transfer.state}>
          {transfer.problem}
        </p>
      )}
      {transfer.program && transfer.direction === 'in' && transfer.state === 'offered' && (
        <p className="transfer-problem">This may be a program. Accept it only if you trust the sender.</p>
      )}
      {/* The problem itself names a lone failure. */}
      {transfer.failureCount > 1 && (
        <Notices summary="did not arrive" notices={transfer.failures} count={transfer.failureCount} />
      )}
      <Notices summary="left out" notices={transfer.skipped} count={transfer.skippedCount} />
    </>
  );
}

export function Notices({
  summary,
  notices,
  count,
  open,
}: {
  summary: string;
  notices: Notice[];
  count: number;
  open?: boolean;
}): ReactNode {
  if (count === 0) return null;
  return (
    <details className="transfer-notices" open={open}>
      <summary>
        {plural(count, 'item')} {summary}
      </summary>
      <ul className="selectable" tabIndex={0}>
        {notices.map(({ path, reason }, index) => (
          <li key={index}>
            <bdi>{path}</bdi>: <span className="soft">{reason}</span>
          </li>
        ))}
        {count > notices.length && <li className="soft">and {(count - notices.length).toLocaleString()} more</li>}
      </ul>
    </details>
  );
}
