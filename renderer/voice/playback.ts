import { create } from 'zustand';
import type { Report, SoundCommand } from '../frame/messages';
import { driveSound } from '../frame/sound';
import { useEngine } from '../state/engine';
import { useNavigation } from '../state/navigation';
import { playerOpened } from '../viewers/open';
import { View } from '../viewers/view';

const RATES = [1, 1.5, 2];

/** A transfer's id, or a recording of one's own that has not been sent. */
export type Source = string | Blob;

interface Player {
  send(command: SoundCommand): void;
  close(): void;
}

/** The one voice note that is playing or paused. It is `waiting` for its transfer to arrive. */
interface Current {
  source: Source;
  phase: 'waiting' | 'playing' | 'paused';
  ms: number;
  /** The file's own, or 0 while that is not known. */
  length: number;
}

interface Playback {
  current: Current | undefined;
  rate: number;
  /** Why the last one did not play. */
  failure: { source: Source; sentence: string; unreadable: boolean } | undefined;
}

export const usePlayback = create<Playback>(() => ({ current: undefined, rate: 1, failure: undefined }));

/** It lives outside any row, so a note plays on when its message scrolls away. */
let player: Player | undefined;

function update(change: Partial<Current>): void {
  usePlayback.setState(({ current }) => ({ current: current && { ...current, ...change } }));
}

export function stopPlaying(): void {
  player?.close();
  player = undefined;
  usePlayback.setState({ current: undefined });
}

function fail(source: Source, sentence: string, unreadable: boolean): void {
  stopPlaying();
  usePlayback.setState({ failure: { source, sentence, unreadable } });
}

function playerOf(source: Source): Player {
  const onReport = (report: Report): void => {
    if (player !== made) return;
    if (report.type === 'problem') fail(source, 'Clove cannot play this voice note.', false);
    if (report.type !== 'sound') return;
    // The system's media keys also play and pause.
    if (report.ended) stopPlaying();
    else update({ phase: report.playing ? 'playing' : 'paused', ms: report.ms, length: report.length });
  };
  const made = typeof source === 'string' ? framePlayer(source, onReport) : ownPlayer(source, onReport);
  return made;
}

function framePlayer(id: string, onReport: (report: Report) => void): Player {
  const onUnreadable = (sentence: string): void => fail(id, sentence, true);
  const view = new View(document.body, { id }, 'voice', { onReport, onUnreadable });
  view.frame.hidden = true;
  return view;
}

function ownPlayer(recording: Blob, onReport: (report: Report) => void): Player {
  const url = URL.createObjectURL(recording);
  const audio = new Audio(url);
  // An idle lock would take the recording away from someone who is listening to it.
  audio.addEventListener('timeupdate', () => window.clove.noteUse());
  const stopListening = window.clove.onHidden((how) => how === 'closed' && audio.pause());
  return {
    send: driveSound(audio, onReport),
    close() {
      stopListening();
      audio.removeAttribute('src');
      audio.load();
      URL.revokeObjectURL(url);
    },
  };
}

function select(source: Source): Current {
  const { current } = usePlayback.getState();
  if (current?.source === source) return current;
  stopPlaying();
  const selected: Current = { source, phase: 'paused', ms: 0, length: 0 };
  usePlayback.setState({ current: selected, failure: undefined });
  return selected;
}

const isHere = (source: Source): boolean =>
  typeof source !== 'string' || useEngine.getState().mirror?.transfers.get(source)?.readable === true;

/** Plays it, now or once it has arrived, and stops any other. */
export function play(source: Source): void {
  const { ms } = select(source);
  update({ phase: isHere(source) ? 'playing' : 'waiting' });
  if (!isHere(source)) return;
  if (!player) {
    player = playerOf(source);
    player.send({ type: 'rate', value: usePlayback.getState().rate });
    if (ms > 0) player.send({ type: 'seek', value: ms });
  }
  player.send({ type: 'play' });
}

export function pause(): void {
  player?.send({ type: 'pause' });
  update({ phase: 'paused' });
}

/** Nothing is decoded until Play is pressed. */
export function seek(source: Source, ms: number): void {
  select(source);
  player?.send({ type: 'seek', value: ms });
  update({ ms });
}

export function nextRate(): void {
  const rate = RATES.find((each) => each > usePlayback.getState().rate) ?? 1;
  usePlayback.setState({ rate });
  player?.send({ type: 'rate', value: rate });
}

useEngine.subscribe(({ mirror }) => {
  const { current } = usePlayback.getState();
  if (typeof current?.source !== 'string') return;
  const transfer = mirror?.transfers.get(current.source);
  if (!transfer?.readable) {
    const isComing = !player && transfer?.endedAt === null;
    if (!isComing) stopPlaying();
  } else if (current.phase === 'waiting') {
    // It can arrive hours later, and must not then speak from a window that is out of sight.
    if (document.hidden) stopPlaying();
    else play(current.source);
  }
});

// Its controls are in its chat.
useNavigation.subscribe(({ view, chat }, before) => {
  if (view !== before.view || chat !== before.chat) stopPlaying();
});

playerOpened.on(stopPlaying);
