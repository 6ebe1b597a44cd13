import type { ReactNode } from 'react';
import type { Transfer } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { formatBytes } from '../ui/format';
import { report } from '../ui/Toasts';
import { SaveButton } from '../viewers/SaveButton';
import { stopPlaying, usePlayback } from './playback';
import { VoicePlayer } from './VoicePlayer';

/** A voice note that is offered, on its way, or here. Play accepts an offer, sealed. */
export function VoiceNote({ transfer }: { transfer: Transfer }): ReactNode {
  const { id, name, voice, direction, state, sealed } = transfer;
  const failure = usePlayback(({ failure }) => (failure?.source === id ? failure : undefined));
  if (!voice) return null;

  function accept(): void {
    if (direction !== 'in' || state !== 'offered') return;
    call('transfers.accept', { id, sealed: true }).catch((refusal: unknown) => {
      stopPlaying();
      report(refusal);
    });
  }

  const standing = standingOf(transfer);
  return (
    <div className="voice-note" role="group" aria-label="Voice note">
      <VoicePlayer source={id} voice={voice} onPlay={accept}>
        {standing && ` · ${standing}`}
      </VoicePlayer>
      {failure && (
        <div className="row voice-failure" role="alert">
          <p className="grow">{failure.sentence}</p>
          {!failure.unreadable && <SaveButton file={{ id, name }} sealed={sealed} />}
        </div>
      )}
    </div>
  );
}

/** An offer shows its size, since its length is only the sender's word. */
function standingOf({ direction, state, size }: Transfer): string | undefined {
  if (direction === 'out') return undefined;
  if (state === 'offered') return `Play fetches it (${formatBytes(size)})`;
  if (state === 'paused') return 'Fetching is paused';
  return state === 'waiting' || state === 'active' ? 'Fetching…' : undefined;
}
