import { FILE_URL } from './file';
import { onCommand, tell, tellProblem } from './page';
import { driveSound } from './sound';

/** With Chromium's own controls, less those that would take the file out of the window. */
export function showMedia(kind: 'audio' | 'video', root: HTMLElement): void {
  const player = document.createElement(kind);
  Object.assign(player, { controls: true, autoplay: true, disablePictureInPicture: true, disableRemotePlayback: true });
  player.setAttribute('controlslist', 'nodownload nofullscreen noremoteplayback');
  player.addEventListener('error', () => tellProblem('unplayable'));
  player.addEventListener('loadedmetadata', () => {
    // Chromium leaves out a track that it cannot decode, and plays the rest without a word.
    if (player instanceof HTMLVideoElement && player.videoWidth === 0) tellProblem('sound-only');
    player.focus();
  });
  onCommand(({ type }) => type === 'pause' && player.pause());
  player.src = FILE_URL;
  root.className = 'media';
  root.append(player);
}

/** A voice note's controls are in the page. */
export function playVoice(): void {
  const obey = driveSound(document.body.appendChild(new Audio(FILE_URL)), tell);
  onCommand((command) => {
    if (command.type !== 'find') obey(command);
  });
}
