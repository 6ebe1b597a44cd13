import type { ReactNode } from 'react';
import { Choice } from '../ui/fields';

const OPTIONS = [
  { value: '', label: 'Never' },
  { value: '3600', label: 'Hour' },
  { value: '86400', label: 'Day' },
  { value: '604800', label: 'Week' },
];

export function ExpiryChoice(props: {
  seconds: number | undefined;
  onChange: (seconds: number | undefined) => void;
}): ReactNode {
  return (
    <Choice
      label="Expires after"
      options={OPTIONS}
      value={String(props.seconds ?? '')}
      onChange={(value) => props.onChange(value === '' ? undefined : Number(value))}
    />
  );
}
