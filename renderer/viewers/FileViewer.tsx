import type { ReactNode } from 'react';
import { Dialog } from '../ui/Dialog';
import { formatBytes } from '../ui/format';

export interface ViewedFile {
  /** Its transfer. */
  id: string;
  name: string;
  size: number;
  entry?: number | undefined;
}

export function FileViewer({ file, onClose }: { file: ViewedFile; onClose: () => void }): ReactNode {
  return (
    <Dialog title={file.name} onClose={onClose}>
      {formatBytes(file.size)}
    </Dialog>
  );
}
