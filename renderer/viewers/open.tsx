import { Emitter } from '../../main/base/contract';
import { openLazily } from '../ui/Dialog';
import type { ViewedFile } from './FileViewer';
import { viewKindOf } from './kinds';

/** A viewer is about to play sound, so whatever else plays should stop. */
export const playerOpened = new Emitter();

/** Shows one file of a `readable` transfer over the whole window. One that `viewKindOf` does not know is tried as text. */
export function openViewer(file: ViewedFile): void {
  const kind = viewKindOf(file.name) ?? 'text';
  if (kind === 'audio' || kind === 'video') playerOpened.emit();
  openLazily(import('./FileViewer'), ({ FileViewer }, close) => <FileViewer file={file} kind={kind} onClose={close} />);
}
