import { Download, Eye } from 'lucide-react';
import { type ReactNode, useCallback, useEffect } from 'react';
import { Virtuoso } from 'react-virtuoso';
import type { TransferEntry } from '../../main/features/transfers/contract';
import { loadHeldFiles } from '../attachments/entries';
import { saveCopy } from '../attachments/SaveDialog';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button, IconButton } from '../ui/Button';
import { Dialog } from '../ui/Dialog';
import { fileName, formatBytes } from '../ui/format';
import { useLoaded } from '../ui/use-loaded';
import { viewKindOf } from '../viewers/kinds';
import { openViewer } from '../viewers/open';
import { EntryPath, VISIBLE_ROWS } from './EntryPath';
import { DropHeading, Summary } from './parts';

const ROW_PX = 40;

/** The files of a sealed drop of several. */
export function SealedFiles({ id, onClose }: { id: string; onClose: () => void }): ReactNode {
  const transfer = useMirror((mirror) => mirror.transfers.get(id));
  const { value: files, error } = useLoaded(useCallback((signal) => loadHeldFiles(id, signal), [id]));
  // Names must not stay on screen once their message is deleted or has expired.
  const isGone = !transfer?.readable;
  useEffect(() => {
    if (isGone) onClose();
  }, [isGone, onClose]);
  if (isGone) return null;
  return (
    <Dialog title="Kept in Clove" onClose={onClose}>
      <DropHeading drop={transfer}>
        <Summary transfer={transfer} />
      </DropHeading>
      {error !== undefined && <Banner tone="bad">{error}</Banner>}
      {files && (
        <div className="entries">
          <Virtuoso
            role="group"
            aria-label="Files"
            style={{ height: Math.min(files.length, VISIBLE_ROWS) * ROW_PX }}
            fixedItemHeight={ROW_PX}
            increaseViewportBy={ROW_PX * 2}
            data={files}
            itemContent={(_, entry) => <Row id={id} entry={entry} />}
          />
        </div>
      )}
      <div className="row dialog-actions">
        <Button icon={Download} onPress={() => saveCopy({ id, name: transfer.name })}>
          Save all…
        </Button>
      </div>
    </Dialog>
  );
}

function Row({ id, entry: { index: entry, path, size } }: { id: string; entry: TransferEntry }): ReactNode {
  const name = fileName(path);
  return (
    <div className="entry entry-kept">
      <EntryPath path={path} />
      <span className="soft">{formatBytes(size)}</span>
      {viewKindOf(name) && (
        <IconButton icon={Eye} label={`View ${name}`} onPress={() => openViewer({ id, entry, name, size })} />
      )}
      <IconButton icon={Download} label={`Save ${name}`} onPress={() => saveCopy({ id, entry, name })} />
    </div>
  );
}
