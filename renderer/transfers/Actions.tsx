import { Pause, Play, RotateCw, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Transfer } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { Button, IconButton } from '../ui/Button';
import { confirm } from '../ui/Dialog';
import { attempt } from '../ui/Toasts';
import { isUnderWay } from './describe';
import { fileCommands, viewCommand } from './file-commands';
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
  const { id, kind, sealByDefault = false } = transfer;
  if (!awaitsAnswer(transfer)) return null;
  const accept = (sealed: boolean) => (): void => attempt(call('transfers.accept', { id, sealed }));
  const elsewhere = sealByDefault ? 'Save to…' : 'Other folder…';
  return (
    <div className="row transfer-actions">
      <Button look="primary" onPress={accept(sealByDefault)}>
        {sealByDefault ? 'Accept' : 'Save to a folder'}
      </Button>
      {!sealByDefault && <Button onPress={accept(true)}>Keep in Clove</Button>}
      <Button onPress={() => browseOffer(transfer)}>{kind === 'file' ? elsewhere : 'Browse…'}</Button>
      <Button onPress={() => attempt(call('transfers.decline', { id }))}>Decline</Button>
    </div>
  );
}

/** What can be done with its files. For those that the user sent, all but viewing is left to the menu. */
export function Outcomes({ transfer }: { transfer: Transfer }): ReactNode {
  const { id, direction, canRetry } = transfer;
  const commands = direction === 'in' ? fileCommands(transfer) : [viewCommand(transfer) ?? []].flat();
  if (commands.length === 0 && !canRetry) return null;
  return (
    <div className="row transfer-actions">
      {canRetry && (
        <Button icon={RotateCw} onPress={() => attempt(call('transfers.retry', { id }))}>
          Retry
        </Button>
      )}
      {commands.map(({ label, icon, run }) => (
        <Button key={label} icon={icon} onPress={run}>
          {label}
        </Button>
      ))}
    </div>
  );
}
