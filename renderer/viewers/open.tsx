import { openLazily } from '../ui/Dialog';
import type { ViewedFile } from './FileViewer';

/** Shows one file of a `readable` transfer over the whole window. `viewKindOf` must know its name. */
export function openViewer(file: ViewedFile): void {
  openLazily(import('./FileViewer'), ({ FileViewer }, close) => <FileViewer file={file} onClose={close} />);
}
