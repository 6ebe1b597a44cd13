import { create } from 'zustand';
import { messageOf } from '../../main/base/contract';
import { MAX_VOICE_MS, type Voice } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { useEngine } from '../state/engine';
import { isDialogOpen } from '../ui/Dialog';
import { announce } from '../ui/Toasts';
import type { Take } from './microphone';
import { stopPlaying, usePlayback } from './playback';
import { waveformOf } from './waveform';

/** It tells a peer that knows no voice notes what the file is, and nothing else. */
const FILE_NAME = 'Voice note';
/** A level above this is taken for speech. A quiet room, once Chromium has taken its noise out, is far below. */
const SPEECH_LEVEL = 0.02;
const LEVELS_A_CHECK = 10;
const UNFINISHED =
  'Clove could not finish this file, and has kept it as it was recorded. Players may not be able to seek in it.';
/** How many of the latest levels show while recording. */
export const LIVE_BARS = 96;

const WHY_ENDED: Record<Take['end'], string | undefined> = {
  stopped: undefined,
  limit: `The recording stopped at the limit of ${MAX_VOICE_MS / 60_000} minutes.`,
  lost: 'The recording stopped because the microphone went away.',
};

/** A chat's voice note, from the press on the microphone until it is sent or discarded. */
export type Recording =
  | { phase: 'opening' | 'finishing' }
  | { phase: 'recording'; ms: number; levels: number[] }
  | { phase: 'ready' | 'sending'; file: File; voice: Voice; note?: string | undefined; refusal?: string }
  | { phase: 'failed'; cause: string };

/** By chat, and only in this page's memory. */
export const useRecordings = create<Partial<Record<string, Recording>>>(() => ({}));

interface Use {
  chat: string;
  stop: AbortController;
  discarded: boolean;
}

/** The one use of the microphone. */
let active: Use | undefined;

function set(chat: string, recording: Recording | undefined): void {
  useRecordings.setState({ [chat]: recording });
}

export async function startRecording(chat: string): Promise<void> {
  stopRecording();
  stopPlaying();
  const own: Use = { chat, stop: new AbortController(), discarded: false };
  active = own;
  const { signal } = own.stop;
  const show = (recording: Recording | undefined): void => {
    if (!own.discarded) set(chat, recording);
  };
  // The microphone is never open where the user cannot see that it is.
  document.addEventListener('visibilitychange', () => document.hidden && own.stop.abort(), { signal });
  signal.addEventListener(
    'abort',
    window.clove.onHidden(() => own.stop.abort()),
  );
  show({ phase: 'opening' });
  try {
    const { record } = await import('./microphone');
    const take = await record(signal, (all, ms) => {
      show({ phase: 'recording', ms, levels: all.slice(-LIVE_BARS) });
      // A viewer covers the bar, and any other dialog puts Stop out of reach.
      if (isDialogOpen()) own.stop.abort();
      // Someone who is speaking has not left.
      if (all.length % LEVELS_A_CHECK === 0 && Math.max(...all.slice(-LEVELS_A_CHECK)) > SPEECH_LEVEL)
        window.clove.noteUse();
    });
    show({ phase: 'finishing' });
    show(await finish(take));
  } catch (failure) {
    show({ phase: 'failed', cause: messageOf(failure) });
  } finally {
    own.stop.abort();
  }
}

async function finish({ sound, levels, ms, end }: Take): Promise<Recording> {
  const ready = (file: File, length: number, note: string | undefined): Recording => {
    const voice = { ms: Math.min(length, MAX_VOICE_MS), waveform: waveformOf(levels) };
    return { phase: 'ready', file, voice, note };
  };
  try {
    const made = await (await import('./ogg')).toOgg(sound);
    if (!made) return { phase: 'failed', cause: 'It stopped before there was any sound.' };
    return ready(new File([made.bytes], `${FILE_NAME}.ogg`, { type: 'audio/ogg' }), made.ms, WHY_ENDED[end]);
  } catch {
    return ready(new File([sound], `${FILE_NAME}.weba`, { type: 'audio/webm' }), ms, UNFINISHED);
  }
}

/** Closes the microphone, and keeps what was recorded. */
export function stopRecording(): void {
  active?.stop.abort();
}

/** The chat's composer has left the screen. */
export function leaveRecording(chat: string): void {
  if (active?.chat !== chat || active.stop.signal.aborted) return;
  stopRecording();
  announce('The recording has stopped. It is waiting in its chat.');
}

export function discardRecording(chat: string): void {
  if (active?.chat === chat) {
    active.discarded = true;
    stopRecording();
  }
  if (usePlayback.getState().current?.source instanceof Blob) stopPlaying();
  set(chat, undefined);
}

/** Resolves to whether it went. If not, the recording stays, with the cause. */
export async function sendRecording(chat: string): Promise<boolean> {
  const recording = useRecordings.getState()[chat];
  if (recording?.phase !== 'ready') return false;
  const { file, voice } = recording;
  set(chat, { phase: 'sending', file, voice });
  try {
    const bytes = new Uint8Array(await file.arrayBuffer()).toBase64();
    await call('transfers.sendBytes', { chat, name: file.name, bytes, sealed: true, voice });
    discardRecording(chat);
    return true;
  } catch (failure) {
    set(chat, { phase: 'ready', file, voice, refusal: messageOf(failure) });
    return false;
  }
}

declare global {
  interface Uint8Array {
    toBase64(): string;
  }
}

// A recording goes with its contact or group.
useEngine.subscribe(({ mirror }) => {
  for (const [chat, recording] of Object.entries(useRecordings.getState()))
    if (recording && !mirror?.contacts.has(chat) && !mirror?.groups.has(chat)) discardRecording(chat);
});
