import type { Report, SoundCommand } from './messages';

/** Reports what an element that has no controls is doing, and returns the function that commands it. */
export function driveSound(audio: HTMLAudioElement, tell: (report: Report) => void): (command: SoundCommand) => void {
  const tellState = (): void => {
    const { paused, ended, currentTime, duration } = audio;
    const length = Number.isFinite(duration) ? duration * 1000 : 0;
    tell({ type: 'sound', playing: !paused && !ended, ended, ms: currentTime * 1000, length });
  };
  for (const type of ['playing', 'pause', 'timeupdate', 'ended']) audio.addEventListener(type, tellState);
  audio.addEventListener('error', () => tell({ type: 'problem', problem: 'unplayable' }));
  return (command) => {
    if (command.type === 'seek') audio.currentTime = command.value / 1000;
    else if (command.type === 'rate') audio.defaultPlaybackRate = audio.playbackRate = command.value;
    else if (command.type === 'pause') audio.pause();
    // It rejects at a pause, or with an error that the event above reports.
    else audio.play().catch(() => undefined);
  };
}
