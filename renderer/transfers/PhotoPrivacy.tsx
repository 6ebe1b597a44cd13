import type { ReactNode } from 'react';
import type { Privacy } from '../../main/features/transfers/contract';
import { Checkbox } from '../ui/fields';
import { Notices } from './parts';
import '../images/images.css';

interface Props {
  drop: Privacy;
  /** How many of the photos were made anew in the editor. They have no original to send. */
  edited: number;
  /** With cleaning on, no original goes, and its own list says what stays as it is. */
  clean: boolean;
  original: boolean;
  onChange: (original: boolean) => void;
}

/** Says, before a drop is sent, what its photos and videos will give away. */
export function PhotoPrivacy({ drop, edited, clean, original, onChange }: Props): ReactNode {
  const { uncleaned, uncleanedCount } = drop;
  const photos = drop.photos - edited;
  const which = edited > 0 ? 'unedited ' : uncleanedCount > 0 && !original && !clean ? 'other ' : '';
  const these = photos === 1 ? `The ${which}photo` : `The ${photos.toLocaleString()} ${which}photos`;
  const outcome =
    original && !clean
      ? `${these} will go with any location, date and camera data inside.`
      : `${these} will go without location, date or camera data, in full quality.`;
  if (clean) return photos > 0 && <p className="soft small">{outcome}</p>;
  return (
    <>
      <Notices summary="may give away a place, a date or a camera" notices={uncleaned} count={uncleanedCount} open />
      {photos > 0 && (
        <div className="photo-choice">
          <Checkbox isSelected={original} onChange={onChange}>
            {photos === 1 ? 'Send the original' : 'Send the originals'}
          </Checkbox>
          <p className="soft small" aria-live="polite">
            {outcome}
          </p>
        </div>
      )}
    </>
  );
}
