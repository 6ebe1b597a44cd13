import type { ReactNode } from 'react';
import { splitName } from './describe';
import './entries.css';

export const VISIBLE_ROWS = 8;

export function EntryPath({ path }: { path: string }): ReactNode {
  const cut = path.lastIndexOf('/') + 1;
  const [stem, extension] = splitName(path.slice(cut));
  return (
    <span className="entry-path" title={path}>
      <bdi className="truncate soft">{path.slice(0, cut)}</bdi>
      <bdi className="truncate">{stem}</bdi>
      <bdi>{extension}</bdi>
    </span>
  );
}
