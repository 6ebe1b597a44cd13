import { File, Folder, LoaderCircle } from 'lucide-react';
import { useCallback, useMemo, useState, type ReactNode } from 'react';
import { Virtuoso } from 'react-virtuoso';
import type { Picked } from '../../main/desktop/contract';
import type { Transfer } from '../../main/features/transfers/contract';
import { loadEntries } from '../attachments/entries';
import { FolderChoice } from '../attachments/SaveDialog';
import { call } from '../state/call';
import { Banner } from '../ui/Banner';
import { FormDialog, openDialog } from '../ui/Dialog';
import { Checkbox, Choice } from '../ui/fields';
import { formatBytes, plural } from '../ui/format';
import { useLoaded } from '../ui/use-loaded';
import { describeSize } from './describe';
import { EntryPath, VISIBLE_ROWS } from './EntryPath';
import { DropHeading } from './parts';
import { selectAll, tally, tick, tickAll, type Selection } from './selection';

const ROW_PX = 32;
const PLACES = [
  { value: 'folder', label: 'In a folder' },
  { value: 'clove', label: 'In Clove' },
] as const;
const HINTS = {
  folder: 'Plain files, which stay when the message is deleted or disappears.',
  clove: 'Sealed in your profile, and destroyed with the message.',
};

export function browseOffer(transfer: Transfer): void {
  openDialog((close) => <OfferDialog transfer={transfer} onClose={close} />);
}

function OfferDialog({ transfer, onClose }: { transfer: Transfer; onClose: () => void }): ReactNode {
  const { id, kind } = transfer;
  const [place, setPlace] = useState<'folder' | 'clove'>(
    transfer.sealByDefault && kind !== 'file' ? 'clove' : 'folder',
  );
  const [folder, setFolder] = useState<Picked>();
  const loaded = useLoaded(
    useCallback(async (signal) => (kind === 'file' ? null : selectAll(await loadEntries(id, signal))), [id, kind]),
  );
  const [changed, setChanged] = useState<Selection>();
  const selection = changed ?? loaded.value;
  const total = useMemo(() => selection && tally(selection), [selection]);

  const where = place === 'clove' ? { sealed: true } : { folder: folder?.token };

  return (
    <FormDialog
      title="Receive files"
      submit="Accept"
      canSubmit={selection?.ticked.includes(true) ?? true}
      onSubmit={() => call('transfers.accept', { id, ...where, skip: total?.skip })}
      onClose={onClose}
    >
      <DropHeading drop={transfer}>{describeSize(transfer)}</DropHeading>
      {loaded.error !== undefined && (
        <Banner tone="warn" title="The list of files is not here yet">
          {loaded.error}
        </Banner>
      )}
      {kind !== 'file' && !selection && loaded.error === undefined && (
        <p className="row soft">
          <LoaderCircle size={18} className="spin" /> Fetching the list of files…
        </p>
      )}
      {selection && total && (
        <div className="entries">
          <div className="entry entries-head">
            <Checkbox
              isSelected={total.skip.length === 0}
              isIndeterminate={total.skip.length > 0 && selection.ticked.includes(true)}
              onChange={(on) => setChanged(tickAll(selection, on))}
            >
              Everything
            </Checkbox>
            <span className="soft" role="status">
              {plural(total.files, 'file')} · {formatBytes(total.size)}
            </span>
          </div>
          <Virtuoso
            role="group"
            aria-label="Offered files"
            style={{ height: Math.min(selection.entries.length, VISIBLE_ROWS) * ROW_PX }}
            fixedItemHeight={ROW_PX}
            increaseViewportBy={ROW_PX * 2}
            data={selection.entries}
            itemContent={(place, entry) => (
              <div className="entry">
                <Checkbox
                  isSelected={selection.ticked[place] === true && !total.partial.has(place)}
                  isIndeterminate={total.partial.has(place)}
                  onChange={(on) => setChanged(tick(selection, place, on))}
                >
                  {entry.kind === 'folder' ? <Folder size={15} /> : <File size={15} />}
                  <EntryPath path={entry.path} />
                </Checkbox>
                {entry.kind === 'file' && <span className="soft">{formatBytes(entry.size)}</span>}
              </div>
            )}
          />
        </div>
      )}
      <Choice label="Keep" hint={HINTS[place]} options={PLACES} value={place} onChange={setPlace} />
      {place === 'folder' && <FolderChoice folder={folder} onChange={setFolder} />}
    </FormDialog>
  );
}
