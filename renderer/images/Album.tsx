import { ImageOff } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { PictureFile } from '../../main/media/contract';
import type { Transfer } from '../../main/features/transfers/contract';
import { openDialog } from '../ui/Dialog';
import { usePicture } from './load';
import { Viewer } from './Viewer';
import './images.css';

/** Past these, a panorama or a long screenshot is cropped to fit a row. */
const [NARROWEST, WIDEST] = [0.8, 2.6];
/** A small image gets a small frame, though one that can still hold a message. */
const MIN_HEIGHT = 96;
/** The last tile counts the rest, which are decoded only in the viewer. */
const MAX_TILES = 4;

/** The frame takes its size from the headers alone, so the row keeps its height as the images load or fail. */
export function Album({ transfer, pictures }: { transfer: Transfer; pictures: PictureFile[] }): ReactNode {
  const tiles = pictures.slice(0, MAX_TILES);
  const only = pictures.length === 1 ? pictures[0] : undefined;
  const frame = only && {
    aspectRatio: Math.min(WIDEST, Math.max(NARROWEST, only.width / only.height)),
    maxHeight: Math.max(MIN_HEIGHT, only.height),
  };
  return (
    <div className="album" data-tiles={tiles.length} style={frame}>
      {tiles.map((picture, index) => (
        <Tile
          key={index}
          transfer={transfer}
          picture={picture}
          index={index}
          more={index === tiles.length - 1 ? pictures.length - tiles.length : 0}
        />
      ))}
    </div>
  );
}

interface TileProps {
  transfer: Transfer;
  picture: PictureFile;
  index: number;
  more: number;
}

/** One that cannot be shown still opens the viewer, which says why and leads on to the others. */
function Tile({ transfer: { id, chat, pictures }, picture, index, more }: TileProps): ReactNode {
  const { name, width, height } = picture;
  const { url, error } = usePicture(id, index);
  const [broken, setBroken] = useState(false);
  const problem = broken ? 'The image is damaged.' : error;
  return (
    <button
      type="button"
      className="album-tile small"
      aria-label={problem === undefined ? `View ${name}${more > 0 ? ` and ${more} more` : ''}` : undefined}
      title={name}
      onClick={() => openDialog((close) => <Viewer chat={chat} first={{ id, index }} onClose={close} />)}
    >
      {problem !== undefined ? (
        <>
          {more === 0 && <ImageOff size={20} />}
          <span className={pictures?.length === 1 ? undefined : 'visually-hidden'}>
            <bdi dir="ltr" className="drop-name">
              {name}
            </bdi>
            <br />
            {problem}
          </span>
        </>
      ) : (
        url && (
          <img
            src={url}
            alt=""
            decoding="async"
            draggable={false}
            style={{ maxWidth: width, maxHeight: height }}
            onError={() => setBroken(true)}
          />
        )
      )}
      {more > 0 && <span className="album-more">+{more}</span>}
    </button>
  );
}
