import { type ReactNode, useState } from 'react';
import { INBOX_LIMITS, type InboxLimits } from '../../main/features/web/contract';
import { call } from '../state/call';
import { FormDialog } from '../ui/Dialog';
import { TextField } from '../ui/fields';
import { MEGABYTE } from '../ui/format';
import { NumberField } from '../ui/NumberField';
import { ExpiryChoice } from './ExpiryChoice';

const FIELDS: { key: keyof InboxLimits; label: string; hint?: string; unit?: number }[] = [
  { key: 'postBytes', label: 'Size of a post, in MB', unit: MEGABYTE },
  { key: 'filesInPost', label: 'Files in a post' },
  { key: 'storageBytes', label: 'Total storage, in MB', hint: 'Deleting a conversation makes room.', unit: MEGABYTE },
  { key: 'postsPerHour', label: 'Posts an hour' },
  { key: 'connections', label: 'Open connections' },
  { key: 'slowSeconds', label: 'Seconds for a slow or silent visitor' },
];

export function NewInboxDialog({
  onOpened,
  onClose,
}: {
  onOpened: (id: string) => void;
  onClose: () => void;
}): ReactNode {
  const [name, setName] = useState('');
  const [expiresInSeconds, setExpiry] = useState<number>();
  const open = async (): Promise<void> => onOpened((await call('links.openInbox', { name, expiresInSeconds })).id);
  return (
    <FormDialog title="Open an inbox" submit="Open inbox" onSubmit={open} onClose={onClose}>
      <p className="soft">
        Anyone with its link can leave you a message and files from a browser, and come back for your answer.
      </p>
      <TextField
        label="Name"
        hint="Visitors see it at the top of the page."
        value={name}
        onChange={setName}
        autoFocus
      />
      <ExpiryChoice seconds={expiresInSeconds} onChange={setExpiry} />
    </FormDialog>
  );
}

export function LimitsDialog({
  id,
  before,
  onClose,
}: {
  id: string;
  before: InboxLimits;
  onClose: () => void;
}): ReactNode {
  const [limits, setLimits] = useState(before);
  return (
    <FormDialog
      title="Limits of this inbox"
      submit="Save"
      onSubmit={() => call('links.setLimits', { id, limits })}
      onClose={onClose}
    >
      <p className="soft">Past one of them, a visitor is told why, and nothing of their post is kept.</p>
      {FIELDS.map(({ key, label, hint, unit = 1 }) => (
        <NumberField
          key={key}
          label={label}
          hint={hint}
          min={Math.floor(INBOX_LIMITS[key].min / unit)}
          max={INBOX_LIMITS[key].max / unit}
          fractions={unit !== 1}
          value={limits[key] / unit}
          onChange={(value) =>
            setLimits((all) => ({ ...all, [key]: Math.max(INBOX_LIMITS[key].min, Math.round(value * unit)) }))
          }
        />
      ))}
    </FormDialog>
  );
}
