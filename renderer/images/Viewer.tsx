import { ChevronLeft, ChevronRight, FolderOpen, X, ZoomIn, ZoomOut } from 'lucide-react';
import { useEffect, useState, type KeyboardEvent, type ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { useShallow } from 'zustand/react/shallow';
import { useMirror } from '../state/engine';
import { IconButton } from '../ui/Button';
import { formatBytes } from '../ui/format';
import { attempt } from '../ui/Toasts';
import { useImage } from './load';

/** Shows a chat's images over the whole window, one at a time, from `first`. */
export function Viewer({ chat, first, onClose }: { chat: string; first: string; onClose: () => void }): ReactNode {
  const all = useMirror(
    useShallow((mirror) => [...mirror.transfers.values()].filter((each) => each.chat === chat && each.picture)),
  );
  const [{ id, zoomed }, setView] = useState({ id: first, zoomed: false });
  const place = all.findIndex((each) => each.id === id);
  const [previous, shown, next] = [all[place - 1], all[place], all[place + 1]];
  // An image whose message is deleted or expires must not stay on screen.
  useEffect(() => {
    if (!shown) onClose();
  }, [shown, onClose]);
  if (!shown?.picture) return null;

  const go = (to: { id: string } | undefined): void => to && setView({ id: to.id, zoomed: false });
  const zoom = (): void => setView({ id, zoomed: !zoomed });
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
                  {shown.picture.width} × {shown.picture.height} · {formatBytes(shown.size)}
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
              {shown.path !== null && (
                <IconButton
                  icon={FolderOpen}
                  label="Show in folder"
                  onPress={() => attempt(window.clove.showInFolder(id))}
                />
              )}
              <IconButton icon={X} label="Close" onPress={onClose} />
            </div>
            <div className="viewer-stage" data-zoomed={zoomed || undefined} tabIndex={0} ref={focusOnce}>
              <FullImage key={id} id={id} name={shown.name} onClick={zoom} />
            </div>
          </div>
        </Aria.Dialog>
      </Aria.Modal>
    </Aria.ModalOverlay>
  );
}

/** Late enough that the dialog has noted where to give the focus back. */
function focusOnce(stage: HTMLElement | null): void {
  requestAnimationFrame(() => stage?.focus());
}

function FullImage({ id, name, onClick }: { id: string; name: string; onClick: () => void }): ReactNode {
  const { url, error } = useImage(id);
  if (error !== undefined) return <p className="soft">{error}</p>;
  return url && <img src={url} alt={name} decoding="async" draggable={false} onClick={onClick} />;
}
