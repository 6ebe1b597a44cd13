import { ImageOff, Images, Play } from 'lucide-react';
import { memo, type ReactNode } from 'react';
import { VirtuosoGrid } from 'react-virtuoso';
import type { Transfer } from '../../../main/features/transfers/contract';
import { usePicture } from '../../images/load';
import { Viewer } from '../../images/Viewer';
import { openDialog } from '../../ui/Dialog';
import { formatBytes } from '../../ui/format';
import { Empty } from '../../ui/layout';
import { openViewer } from '../../viewers/open';
import type { MediaItem } from './sorting';

export function MediaGrid({ items }: { items: MediaItem[] }): ReactNode {
  if (items.length === 0) {
    return (
      <Empty icon={Images} title="No pictures or videos">
        Those that are sent in this chat gather here.
      </Empty>
    );
  }
  return (
    <VirtuosoGrid
      data={items}
      listClassName="shared-grid"
      computeItemKey={(_, { transfer, picture }) => `${transfer.id}/${picture ?? ''}`}
      itemContent={(_, { transfer, picture }) =>
        picture === undefined ? <VideoTile transfer={transfer} /> : <PictureTile transfer={transfer} index={picture} />
      }
    />
  );
}

const PictureTile = memo(function PictureTile({ transfer, index }: { transfer: Transfer; index: number }): ReactNode {
  const { id, chat, pictures } = transfer;
  const name = pictures?.[index]?.name ?? '';
  const { url, error } = usePicture(id, index);
  return (
    <button
      type="button"
      className="album-tile soft"
      aria-label={`View ${name}`}
      title={name}
      onClick={() => openDialog((close) => <Viewer chat={chat} first={{ id, index }} onClose={close} />)}
    >
      {error !== undefined && <ImageOff size={20} />}
      {url && <img src={url} alt="" decoding="async" draggable={false} />}
    </button>
  );
});

/** It shows no frame, since a video is decoded only after a click. */
function VideoTile({ transfer: { id, name, size } }: { transfer: Transfer }): ReactNode {
  return (
    <button
      type="button"
      className="album-tile shared-video small"
      aria-label={`Play ${name}`}
      title={name}
      onClick={() => openViewer({ id, name, size })}
    >
      <span className="drop-icon">
        <Play size={20} />
      </span>
      <bdi dir="ltr" className="truncate">
        {name}
      </bdi>
      <span className="soft">{formatBytes(size)}</span>
    </button>
  );
}
