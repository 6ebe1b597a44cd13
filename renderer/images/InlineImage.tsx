import { ImageOff } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Picture } from '../../main/images/contract';
import type { Transfer } from '../../main/transfer/contract';
import { openDialog } from '../ui/Dialog';
import { useImage } from './load';
import { Viewer } from './Viewer';
import './images.css';

/** Past these, a panorama or a long screenshot is cropped to fit a row. */
const [NARROWEST, WIDEST] = [0.8, 2.6];
/** A small image gets a small frame, though one that can still hold a message. */
const MIN_HEIGHT = 96;

/** The frame takes its size from the header alone, so the row keeps its height as the image loads or fails. */
export function InlineImage({ transfer, picture }: { transfer: Transfer; picture: Picture }): ReactNode {
  const { id, name, chat } = transfer;
  const { url, error } = useImage(id);
  const [broken, setBroken] = useState(false);
  const frame = {
    aspectRatio: Math.min(WIDEST, Math.max(NARROWEST, picture.width / picture.height)),
    maxHeight: Math.max(MIN_HEIGHT, picture.height),
  };
  const problem = broken ? 'The image is damaged.' : error;
  if (problem !== undefined) {
    return (
      <p className="inline-image small" style={frame}>
        <ImageOff size={20} />
        <bdi dir="ltr" className="drop-name">
          {name}
        </bdi>
        {problem}
      </p>
    );
  }
  return (
    <button
      type="button"
      className="inline-image"
      style={frame}
      aria-label={`View ${name}`}
      title={name}
      onClick={() => openDialog((close) => <Viewer chat={chat} first={id} onClose={close} />)}
    >
      {url && (
        <img
          src={url}
          alt=""
          decoding="async"
          draggable={false}
          style={{ maxWidth: picture.width, maxHeight: picture.height }}
          onError={() => setBroken(true)}
        />
      )}
    </button>
  );
}
