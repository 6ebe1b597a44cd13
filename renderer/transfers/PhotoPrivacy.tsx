import type { ReactNode } from 'react';
import type { Privacy } from '../../main/features/transfers/contract';
import { Checkbox } from '../ui/fields';
import { Notices } from './parts';
import '../images/images.css';

interface Props {
  drop: Privacy;
  original: boolean;
  onChange: (original: boolean) => void;
}

/** Says, before a drop is sent, what its photos and videos will give away. */
export function PhotoPrivacy({ drop, original, onChange }: Props): ReactNode {
  const { photos, uncleaned, uncleanedCount } = drop;
  const these = photos === 1 ? 'The photo' : `The ${photos.toLocaleString()} photos`;
  return (
    <>
      <Notices summary="may give away a place, a date or a camera" notices={uncleaned} count={uncleanedCount} open />
      {photos > 0 && (
        <div className="photo-choice">
          <Checkbox isSelected={original} onChange={onChange}>
            {photos === 1 ? 'Send the original' : 'Send the originals'}
          </Checkbox>
          <p className="soft small" aria-live="polite">
            {original
              ? `${these} will go with any location, date and camera data inside.`
              : `${uncleanedCount > 0 ? these.replace('The', 'The other') : these} will go without location, date or camera data, in full quality.`}
          </p>
        </div>
      )}
    </>
  );
}
