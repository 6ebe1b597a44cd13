import { ChevronLeft, ChevronRight, Crop, ImageOff } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import type { Edit } from '../images/editor/marks';
import { useImage } from '../images/load';
import { IconButton } from '../ui/Button';
import { openLazily } from '../ui/Dialog';
import { imageOf, nameOf, type Source } from './outgoing';
import '../images/images.css';

/** Each is decoded in full, so the rest wait on further pages. */
const PAGE_SIZE = 6;

interface Props {
  sources: readonly Source[];
  edits: ReadonlyMap<Source, Edit>;
  onEdit: (source: Source, edit: Edit | undefined) => void;
}

/** The images as they are about to be sent, so that nothing leaves unseen from the clipboard. */
export function Previews({ sources, edits, onEdit }: Props): ReactNode {
  const [page, setPage] = useState(0);
  const pages = Math.ceil(sources.length / PAGE_SIZE);
  const first = page * PAGE_SIZE;
  const shown = sources.slice(first, first + PAGE_SIZE);
  return (
    <div className="previews">
      {shown.map((source, index) => (
        <Preview key={first + index} source={source} edit={edits.get(source)} onEdit={onEdit} />
      ))}
      {pages > 1 && (
        <div className="row previews-pages">
          <IconButton
            icon={ChevronLeft}
            label="Previous pictures"
            onPress={() => setPage((page + pages - 1) % pages)}
          />
          <p className="soft small" aria-live="polite">
            {shown.length > 1 && `${(first + 1).toLocaleString()}–`}
            {(first + shown.length).toLocaleString()} of {sources.length.toLocaleString()}
          </p>
          <IconButton icon={ChevronRight} label="Next pictures" onPress={() => setPage((page + 1) % pages)} />
        </div>
      )}
    </div>
  );
}

function Preview({
  source,
  edit,
  onEdit,
}: { source: Source; edit: Edit | undefined } & Pick<Props, 'onEdit'>): ReactNode {
  const name = nameOf(source);
  const going = edit?.file ?? source;
  const { url, error } = useImage(useCallback(() => imageOf(going), [going]));

  function openEditor(): void {
    const load = (): ReturnType<typeof imageOf> => imageOf(source);
    openLazily(import('../images/editor/PictureEditor'), ({ PictureEditor }, close) => (
      <PictureEditor
        name={name}
        load={load}
        marks={edit?.marks ?? []}
        onDone={(made) => onEdit(source, made)}
        onClose={close}
      />
    ));
  }
  return (
    <div className="album-tile soft small" title={name}>
      {error !== undefined && (
        <>
          <ImageOff size={20} />
          No preview
        </>
      )}
      {url && <img src={url} alt={name} decoding="async" draggable={false} />}
      {edit && <span className="preview-edited">Edited</span>}
      {(url ?? edit) && <IconButton icon={Crop} label={`Crop or black out ${name}`} onPress={openEditor} />}
    </div>
  );
}
