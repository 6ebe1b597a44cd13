import type { ReactNode } from 'react';
import { MARK_COLOURS } from '../../main/desktop/contract';
import { useMark } from '../state/mark';
import './MarkBar.css';

/** The profile's colour and label, across the top of the window. Some desktops show no title bar. */
export function MarkBar(): ReactNode {
  const { label, colour } = useMark();
  if (label === '' && colour === null) return null;
  return (
    <aside className="mark-bar" aria-label="This profile" style={colour ? { color: MARK_COLOURS[colour] } : undefined}>
      {label !== '' && <bdi className="truncate">{label}</bdi>}
    </aside>
  );
}
