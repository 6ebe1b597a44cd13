import { ExternalLink, FolderOpen, Pause, Play, RotateCw, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Transfer } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { Button, IconButton } from '../ui/Button';
import { confirm } from '../ui/Dialog';
import { attempt } from '../ui/Toasts';
import { arrivedInPart, isUnderWay } from './describe';
import { browseOffer } from './OfferDialog';

function cancel({ id, name, state, bytes }: Transfer): void {
  const run = (): Promise<unknown> => call('transfers.cancel', { id });
  if (bytes === 0 || state === 'preparing') {
    attempt(run());
    return;
  }
  confirm({
    title: 'Stop this transfer?',
    body: (
      <>
        The unfinished part of <bdi>{name}</bdi> is deleted. To go on later, pause it instead.
      </>
    ),
    submit: 'Stop transfer',
    run,
  });
}

function awaitsAnswer({ state, direction }: Transfer): boolean {
  return state === 'offered' && direction === 'in';
}

/** Pause, resume and cancel, which sit beside the name. */
export function Controls({ transfer }: { transfer: Transfer }): ReactNode {
  const { id, state } = transfer;
  if (!isUnderWay(transfer) || awaitsAnswer(transfer)) return null;
  const canResume = state === 'paused' && transfer.pausedBy !== 'peer';
  return (
    <div>
      {(canResume || state === 'active' || state === 'waiting') && (
        <IconButton
          icon={canResume ? Play : Pause}
          label={canResume ? 'Resume' : 'Pause'}
          onPress={() => attempt(call(canResume ? 'transfers.resume' : 'transfers.pause', { id }))}
        />
      )}
      <IconButton icon={X} label="Cancel transfer" onPress={() => cancel(transfer)} />
    </div>
  );
}

export function Answers({ transfer }: { transfer: Transfer }): ReactNode {
  const { id } = transfer;
  if (!awaitsAnswer(transfer)) return null;
  return (
    <div className="row transfer-actions">
      <Button look="primary" onPress={() => attempt(call('transfers.accept', { id }))}>
        Accept
      </Button>
      <Button onPress={() => browseOffer(transfer)}>{transfer.kind === 'file' ? 'Save to…' : 'Browse…'}</Button>
      <Button onPress={() => attempt(call('transfers.decline', { id }))}>Decline</Button>
    </div>
  );
}

/** What can be done once it is over. */
export function Outcomes({ transfer }: { transfer: Transfer }): ReactNode {
  const { id, state, canRetry } = transfer;
  const landed = transfer.direction === 'in' && transfer.path !== null && (state === 'done' || arrivedInPart(transfer));
  if (!landed && !canRetry) return null;
  return (
    <div className="row transfer-actions">
      {canRetry && (
        <Button icon={RotateCw} onPress={() => attempt(call('transfers.retry', { id }))}>
          Retry
        </Button>
      )}
      {landed && state === 'done' && (
        <Button icon={ExternalLink} onPress={() => attempt(window.clove.openTransfer(id))}>
          Open
        </Button>
      )}
      {landed && (
        <Button icon={FolderOpen} onPress={() => attempt(window.clove.showInFolder(id))}>
          Show in folder
        </Button>
      )}
    </div>
  );
}
