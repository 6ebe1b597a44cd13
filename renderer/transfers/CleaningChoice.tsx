import { LoaderCircle } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Cleaning } from '../../main/features/transfers/contract';
import { Banner } from '../ui/Banner';
import { Switch } from '../ui/fields';
import { Notices } from './parts';

const UNTOUCHED = 'Clove cannot clean this kind of file.';

interface Props {
  clean: boolean;
  onChange: (clean: boolean) => void;
  /** Neither is set while the files are being looked through. */
  cleaning: Cleaning | undefined;
  error: string | undefined;
  /** A file that cannot be cleaned stops them all, rather than being left out. */
  allOrNothing?: boolean;
}

/** The switch for cleaning documents and videos, and what that will do to each. */
export function CleaningChoice({ clean, onChange, cleaning, error, allOrNothing = false }: Props): ReactNode {
  return (
    <div className="cleaning-choice">
      <Switch
        label="Remove author and device details"
        hint="From PDFs, office documents, MP4 and MOV videos, HEIC and AVIF. Your own files are not changed."
        isSelected={clean}
        onChange={onChange}
      />
      {clean && error !== undefined && <Banner tone="bad">{error}</Banner>}
      {clean && error === undefined && !cleaning && (
        <p className="row soft small" role="status">
          <LoaderCircle size={16} className="spin" /> Looking through the files…
        </p>
      )}
      {clean && cleaning && <Findings cleaning={cleaning} allOrNothing={allOrNothing} />}
    </div>
  );
}

function Findings({ cleaning, allOrNothing }: { cleaning: Cleaning; allOrNothing: boolean }): ReactNode {
  const { cleaned, cleanedCount, refused, refusedCount, untouched, untouchedCount } = cleaning;
  // What stays is what must be read, and the list may have room for only its start.
  const keptFirst = cleaned.toSorted((a, b) => b.kept.length - a.kept.length);
  const asTheyAre = untouched.map((path) => ({ path, reason: UNTOUCHED }));
  return (
    <>
      <Notices
        summary={`cannot be cleaned, and ${allOrNothing ? 'must be taken out first' : 'will be left out'}`}
        notices={refused}
        count={refusedCount}
        open
      />
      <Notices summary="will go uncleaned" notices={asTheyAre} count={untouchedCount} open />
      {cleanedCount > 0 && (
        <ul className="cleaning-list selectable" aria-label="What was found" tabIndex={0}>
          {keptFirst.map(({ path, removed, kept }, index) => (
            <li key={index}>
              <p className="drop-name">
                <bdi>{path}</bdi>
              </p>
              <dl>
                <Group label="Cannot be removed" tone="warn" lines={kept} />
                <Group label="Will be removed" tone="good" lines={removed} />
              </dl>
              {removed.length === 0 && <p className="soft">Nothing to remove was found.</p>}
            </li>
          ))}
          {cleanedCount > cleaned.length && (
            <li className="soft">and {(cleanedCount - cleaned.length).toLocaleString()} more, which are not listed</li>
          )}
        </ul>
      )}
    </>
  );
}

function Group({ label, tone, lines }: { label: string; tone: 'good' | 'warn'; lines: { text: string }[] }): ReactNode {
  if (lines.length === 0) return null;
  return (
    <div>
      <dt data-tone={tone}>{label}</dt>
      {lines.map(({ text }, index) => (
        <dd key={index}>{text}</dd>
      ))}
    </div>
  );
}
