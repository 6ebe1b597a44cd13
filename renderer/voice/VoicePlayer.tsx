import { LoaderCircle, Pause, Play } from 'lucide-react';
import type { KeyboardEvent, ReactNode } from 'react';
import { Button } from 'react-aria-components';
import type { Voice } from '../../main/features/transfers/contract';
import { nextRate, pause, play, seek, type Source, usePlayback } from './playback';
import { formatClock, resample } from './waveform';
import './voice.css';

const BARS = 48;
const KEY_STEP_MS = 5000;
const KEY_STEPS: Partial<Record<string, number>> = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

interface Props {
  source: Source;
  voice: Voice;
  /** Called when Play is pressed, beside playing. */
  onPlay?: () => void;
  autoFocus?: boolean;
  /** Follows the time. */
  children?: ReactNode;
}

export function VoicePlayer({ source, voice, onPlay, autoFocus, children }: Props): ReactNode {
  const current = usePlayback(({ current }) => (current?.source === source ? current : undefined));
  const rate = usePlayback((playback) => playback.rate);
  const { phase = 'paused', ms = 0, length: measured = 0 } = current ?? {};
  const length = measured > 0 ? measured : voice.ms;
  const whole = formatClock(Math.max(1000, length));

  function toggle(): void {
    if (phase !== 'paused') {
      pause();
      return;
    }
    play(source);
    onPlay?.();
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = KEY_STEPS[event.key];
    if (step === undefined) return;
    event.preventDefault();
    event.stopPropagation();
    seek(source, Math.max(0, Math.min(length, ms + step * Math.min(KEY_STEP_MS, length / 10))));
  }

  return (
    <div className="voice">
      <Button
        className="button button-primary button-icon"
        aria-label={phase === 'paused' ? 'Play' : 'Pause'}
        autoFocus={autoFocus}
        onPress={toggle}
      >
        {phase === 'waiting' && <LoaderCircle size={18} className="spin" />}
        {phase === 'playing' && <Pause size={16} fill="currentColor" />}
        {phase === 'paused' && <Play size={16} fill="currentColor" />}
      </Button>
      <div className="grow">
        <div className="voice-track">
          <Bars levels={resample(voice.waveform, BARS)} played={length > 0 ? ms / length : 0} />
          <input
            type="range"
            aria-label="Position"
            aria-valuetext={`${formatClock(ms)} of ${whole}`}
            max={Math.round(length)}
            value={Math.round(ms)}
            onChange={({ target }) => seek(source, target.valueAsNumber)}
            onKeyDown={onKeyDown}
          />
        </div>
        <p className="voice-detail">
          <span aria-live="off">{current && phase !== 'waiting' ? `${formatClock(ms)} / ${whole}` : whole}</span>
          {children}
        </p>
      </div>
      <Button className="button button-plain voice-rate" aria-label={`Speed ${rate}×`} onPress={nextRate}>
        {rate}×
      </Button>
    </div>
  );
}

/** `levels` are from 0 to 255, and `played` from 0 to 1. Two paths cost a scrolling chat less than an element a bar. */
export function Bars({ levels, played }: { levels: number[]; played: number }): ReactNode {
  const strokes = levels.map(
    (level, at) => `M${at + 0.5} ${(-level / 255).toFixed(2)}V${(level / 255 + 0.01).toFixed(2)}`,
  );
  const split = Math.ceil(played * levels.length);
  return (
    <svg className="voice-bars" viewBox={`0 -1.15 ${levels.length} 2.3`} preserveAspectRatio="none" aria-hidden>
      <path className="voice-played" d={strokes.slice(0, split).join('')} />
      <path d={strokes.slice(split).join('')} />
    </svg>
  );
}
