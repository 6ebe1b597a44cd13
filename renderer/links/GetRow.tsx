import { Download, Pause, Play, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Get } from '../../main/features/web/contract';
import { call } from '../state/call';
import { Notices } from '../transfers/parts';
import { Button, IconButton } from '../ui/Button';
import { confirm } from '../ui/Dialog';
import { formatBytes, formatDuration, formatSpeed, plural } from '../ui/format';
import { attempt } from '../ui/Toasts';
import { Bar, Row } from './Row';

function stateOf({ state, bytes, size, speed, streams }: Get): string {
  if (state === 'waiting') return 'Waiting to be online, or for its turn';
  if (state === 'connecting') return 'Reaching the other side…';
  if (state !== 'active') return state === 'paused' ? 'Paused' : 'Stopped';
  const left = size !== null && speed > 0 ? ` · ${formatDuration((size - bytes) / speed)} left` : '';
  return `${formatSpeed(speed)}${streams > 1 ? ` on ${streams} streams` : ''}${left}`;
}

function remove({ id, bytes, path }: Get): void {
  const run = (): Promise<unknown> => call('gets.remove', { id });
  if (bytes === 0 || path !== null) attempt(run());
  else
    confirm({
      title: 'Give up this download?',
      body: `The ${formatBytes(bytes)} that have arrived are deleted.`,
      submit: 'Give up',
      run,
    });
}

export function GetRow({ get }: { get: Get }): ReactNode {
  const { id, name, state, bytes, size, files, path, problem, canResume } = get;
  const isRunning = !canResume && state !== 'done' && state !== 'failed';
  const details = [
    size === null ? 'Size not known yet' : `${files > 1 ? `${plural(files, 'file')}, ` : ''}${formatBytes(size)}`,
    path !== null && (
      <span className="selectable" data-state={state}>
        Saved in <bdi dir="ltr">{path}</bdi>
      </span>
    ),
  ];
  const actions = (
    <>
      {isRunning && <IconButton icon={Pause} label="Pause" onPress={() => attempt(call('gets.pause', { id }))} />}
      {canResume && (
        <Button icon={Play} onPress={() => attempt(call('gets.resume', { id }))}>
          Resume
        </Button>
      )}
      {path !== null && <Button onPress={() => attempt(window.clove.showDownload(id))}>Show in folder</Button>}
      <IconButton
        icon={X}
        label={isRunning || canResume ? 'Give up' : 'Remove from the list'}
        onPress={() => remove(get)}
      />
    </>
  );
  return (
    <Row icon={Download} name={name} details={details} isOver={state === 'failed'} actions={actions}>
      {(isRunning || (canResume && bytes > 0)) && (
        <Bar bytes={bytes} size={size} isMoving={state === 'active'} left={formatBytes(bytes)} right={stateOf(get)} />
      )}
      {problem !== null && (
        <p className="transfer-problem selectable" data-state={state}>
          {problem}
        </p>
      )}
      {get.failureCount > 1 && <Notices summary="did not arrive" notices={get.failures} count={get.failureCount} />}
    </Row>
  );
}
