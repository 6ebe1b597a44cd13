import { useState, type DOMAttributes, type DragEvent } from 'react';
import { offerFiles, type Recipient } from './SendDialog';

function holdsFiles(event: { dataTransfer: DataTransfer | null }): boolean {
  return event.dataTransfer?.types.includes('Files') ?? false;
}

interface DropZone {
  over: boolean;
  props: DOMAttributes<HTMLElement>;
}

/** Makes an element a place to drop files for a recipient. With none, it takes no drop. */
export function useFileDrop(to: Recipient | null): DropZone {
  return useDropZone(to && ((files) => offerFiles(to, files)));
}

export function useDropZone(take: ((files: File[]) => void) | null): DropZone {
  const [over, setOver] = useState(false);
  if (!take) return { over: false, props: {} };

  function hover(event: DragEvent<HTMLElement>): void {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = 'copy';
    setOver(true);
  }
  return {
    over,
    props: {
      onDragEnter: hover,
      onDragOver: hover,
      onDragLeave({ currentTarget, relatedTarget }) {
        if (!(relatedTarget instanceof Node && currentTarget.contains(relatedTarget))) setOver(false);
      },
      onDrop(event) {
        setOver(false);
        if (event.dataTransfer.files.length === 0) return;
        event.preventDefault();
        take([...event.dataTransfer.files]);
      },
    },
  };
}

/** Shows the "no drop" pointer wherever files have no recipient, where Chromium would otherwise try to open them. */
export function refuseStrayDrops(): () => void {
  function refuse(event: globalThis.DragEvent): void {
    if (event.defaultPrevented || !event.dataTransfer || !holdsFiles(event)) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = 'none';
  }
  const listening = new AbortController();
  window.addEventListener('dragover', refuse, listening);
  window.addEventListener('drop', refuse, listening);
  return () => listening.abort();
}
