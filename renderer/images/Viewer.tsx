import { ChevronLeft, ChevronRight, Download, FolderOpen, X, ZoomIn, ZoomOut } from 'lucide-react';
import { useEffect, useState, type KeyboardEvent, type ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { useShallow } from 'zustand/react/shallow';
import { loadHeldFiles } from '../attachments/entries';
import { saveCopy } from '../attachments/SaveDialog';
import { useMirror } from '../state/engine';
import { IconButton } from '../ui/Button';
import { useEscape } from '../ui/escape';
import { formatBytes } from '../ui/format';
import { attempt } from '../ui/Toasts';
import { usePicture } from './load';
import './images.css';

/** One of a transfer's pictures. */
interface Place {
  id: string;
  index: number;
}

/** Shows a chat's images over the whole window, one at a time, from `first`. */
export function Viewer({ chat, first, onClose }: { chat: string; first: Place; onClose: () => void }): ReactNode {
  const transfers = useMirror(
    useShallow((mirror) => [...mirror.transfers.values()].filter((each) => each.chat === chat && each.pictures)),
  );
  const all = transfers.flatMap(({ id, sealed, pictures = [] }) =>
    pictures.map((each, index) => ({ ...each, id, index, sealed })),
  );
  const [{ id, index, zoomed }, setView] = useState({ ...first, zoomed: false });
  const place = all.findIndex((each) => each.id === id && each.index === index);
  const [previous, shown, next] = [all[place - 1], all[place], all[place + 1]];
  // An image whose message is deleted or expires must not stay on screen.
  useEffect(() => {
    if (place === -1) onClose();
  }, [place, onClose]);
  useEscape('overlay', onClose);
  if (!shown) return null;

  const go = (to: Place | undefined): void => to && setView({ id: to.id, index: to.index, zoomed: false });
  const zoom = (): void => setView({ id, index, zoomed: !zoomed });
  function onKeyDown({ key }: KeyboardEvent): void {
    // While zoomed in, the arrows scroll.
    if (!zoomed && key === 'ArrowLeft') go(previous);
    if (!zoomed && key === 'ArrowRight') go(next);
  }

  return (
    <Aria.ModalOverlay isOpen onOpenChange={onClose} className="viewer">
      <Aria.Modal>
        <Aria.Dialog aria-label={shown.name}>
          <div className="viewer-layout" onKeyDownCapture={onKeyDown}>
            <div className="viewer-bar row">
              <div className="grow">
                <p className="drop-name">
                  <bdi dir="ltr">{shown.name}</bdi>
                </p>
                <p className="soft small">
                  {shown.width} × {shown.height} · {formatBytes(shown.size)}
                  {all.length > 1 && ` · ${place + 1} of ${all.length}`}
                </p>
              </div>
              {all.length > 1 && (
                <>
                  <IconButton
                    icon={ChevronLeft}
                    label="Previous"
                    aria-disabled={!previous}
                    onPress={() => go(previous)}
                  />
                  <IconButton icon={ChevronRight} label="Next" aria-disabled={!next} onPress={() => go(next)} />
                </>
              )}
              <IconButton
                icon={zoomed ? ZoomOut : ZoomIn}
                label={zoomed ? 'Fit to window' : 'Actual size'}
                onPress={zoom}
              />
              {shown.sealed && <IconButton icon={Download} label="Save…" onPress={() => attempt(savePicture(shown))} />}
              {shown.path !== null && (
                <IconButton
                  icon={FolderOpen}
                  label="Show in folder"
                  onPress={() => attempt(window.clove.showInFolder(id, index))}
                />
              )}
              <IconButton icon={X} label="Close" onPress={onClose} />
            </div>
            <div className="viewer-stage" data-zoomed={zoomed || undefined} tabIndex={0} ref={focusOnce}>
              <FullImage key={`${id}/${index}`} id={id} index={index} name={shown.name} onClick={zoom} />
            </div>
          </div>
        </Aria.Dialog>
      </Aria.Modal>
    </Aria.ModalOverlay>
  );
}

/** The pictures are the files that the drop holds, in order. Files that were left out have entries too. */
async function savePicture({ id, index, name }: Place & { name: string }): Promise<void> {
  const file = (await loadHeldFiles(id))[index];
  if (file) saveCopy({ id, name, entry: file.index });
}

/** Late enough that the dialog has noted where to give the focus back. */
function focusOnce(stage: HTMLElement | null): void {
  requestAnimationFrame(() => stage?.focus());
}

function FullImage({ id, index, name, onClick }: Place & { name: string; onClick: () => void }): ReactNode {
  const { url, error } = usePicture(id, index);
  if (error !== undefined) return <p className="soft">{error}</p>;
  return url && <img src={url} alt={name} decoding="async" draggable={false} onClick={onClick} />;
}
