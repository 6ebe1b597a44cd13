import { ImageOff } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { useImage } from '../images/load';
import { call } from '../state/call';
import { base64Of, nameOf, type Outgoing } from './outgoing';
import '../images/images.css';

/** Each is decoded in full, so the rest are only counted. */
const MAX_PREVIEWS = 6;

/** The images that are about to be sent, uncropped, so that nothing leaves unseen from the clipboard. */
export function Previews({ outgoing }: { outgoing: Outgoing }): ReactNode {
  const sources = [...outgoing.loose, ...outgoing.picked];
  const rest = sources.length - MAX_PREVIEWS;
  return (
    <div className="previews">
      {sources.slice(0, MAX_PREVIEWS).map((source, index) => (
        <Preview key={index} source={source} />
      ))}
      {rest > 0 && <p className="soft small">and {rest.toLocaleString()} more</p>}
    </div>
  );
}

function Preview({ source }: { source: Picked | File }): ReactNode {
  const name = source instanceof File ? nameOf(source) : source.name;
  const load = useCallback(
    async () =>
      call(
        'transfers.previewImage',
        source instanceof File ? { bytes: await base64Of(source) } : { path: source.token },
      ),
    [source],
  );
  const { url, error } = useImage(load);
  return (
    <div className="album-tile soft small" title={name}>
      {error !== undefined && (
        <>
          <ImageOff size={20} />
          No preview
        </>
      )}
      {url && <img src={url} alt={name} decoding="async" draggable={false} />}
    </div>
  );
}
