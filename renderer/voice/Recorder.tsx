import { ArrowUp, Mic, MicOff, Square, Trash2, X } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { MAX_VOICE_MS } from '../../main/features/transfers/contract';
import { Banner } from '../ui/Banner';
import { IconButton } from '../ui/Button';
import { useEscape } from '../ui/escape';
import {
  discardRecording,
  leaveRecording,
  LIVE_BARS,
  sendRecording,
  startRecording,
  stopRecording,
  useRecordings,
} from './recordings';
import { Bars, VoicePlayer } from './VoicePlayer';
import { formatClock } from './waveform';

export function RecordButton({ chat }: { chat: string }): ReactNode {
  const busy = useRecordings(({ [chat]: recording }) => recording !== undefined && recording.phase !== 'failed');
  return (
    <IconButton icon={Mic} label="Record a voice note" isDisabled={busy} onPress={() => void startRecording(chat)} />
  );
}

interface Props {
  chat: string;
  /** The recording has been sent or discarded, and the bar that had the focus is gone. */
  onDone: (sent: boolean) => void;
}

/** The chat's voice note while it is recorded, and until it is sent or discarded. */
export function Recorder({ chat, onDone }: Props): ReactNode {
  const recording = useRecordings((all) => all[chat]);
  useEffect(() => () => leaveRecording(chat), [chat]);
  useEscape('page', stopRecording, recording?.phase === 'recording');
  if (!recording) return null;

  function discard(): void {
    discardRecording(chat);
    onDone(false);
  }

  async function send(): Promise<void> {
    if (await sendRecording(chat)) onDone(true);
  }

  if (recording.phase === 'failed') {
    return (
      <Banner
        tone="bad"
        icon={MicOff}
        title="Nothing was recorded"
        actions={<IconButton icon={X} label="Dismiss" onPress={discard} />}
      >
        {recording.cause}
      </Banner>
    );
  }

  if ('file' in recording) {
    const { file, voice, note, refusal, phase } = recording;
    return (
      <>
        {note !== undefined && <Banner tone="warn">{note}</Banner>}
        {refusal !== undefined && (
          <Banner tone="bad" title="Not sent. Your recording is still here.">
            {refusal}
          </Banner>
        )}
        <div className="recorder" role="group" aria-label="Your voice note">
          <IconButton icon={Trash2} label="Discard the recording" isDisabled={phase === 'sending'} onPress={discard} />
          <VoicePlayer source={file} voice={voice} autoFocus>
            {' · '}Not sent yet. It is lost if Clove locks or quits.
          </VoicePlayer>
          <IconButton
            look="primary"
            icon={ArrowUp}
            label="Send the voice note"
            aria-disabled={phase === 'sending'}
            onPress={() => void send()}
          />
        </div>
      </>
    );
  }

  const live = recording.phase === 'recording' ? recording : undefined;
  const levels = (live?.levels ?? []).map((level) => Math.min(1, Math.sqrt(level) * 1.5) * 255);
  const words = { opening: 'Opening the microphone…', recording: 'Recording', finishing: 'Finishing…' }[
    recording.phase
  ];
  return (
    <div className="recorder" role="group" aria-label="Your voice note" data-live={live ? '' : undefined}>
      <IconButton icon={Trash2} label="Discard the recording" onPress={discard} />
      <p className="recorder-state" role="status">
        {words}
      </p>
      <p className="recorder-time soft small" role="timer">
        {live && `${formatClock(live.ms)} / ${formatClock(MAX_VOICE_MS)}`}
      </p>
      <div className="grow">
        <Bars levels={[...Array<number>(LIVE_BARS - levels.length).fill(0), ...levels]} played={0} />
      </div>
      <IconButton look="danger" icon={Square} label="Stop recording" autoFocus onPress={stopRecording} />
    </div>
  );
}
