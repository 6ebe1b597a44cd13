import { File, Folder, LoaderCircle } from 'lucide-react';
import { useCallback, useMemo, useState, type ReactNode } from 'react';
import { Virtuoso } from 'react-virtuoso';
import type { Picked } from '../../main/desktop/contract';
import type { Transfer, TransferEntry } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { FormDialog, openDialog } from '../ui/Dialog';
import { Checkbox, FieldRow } from '../ui/fields';
import { formatBytes, plural } from '../ui/format';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';
import { describeSize, splitName } from './describe';
import { DropHeading } from './parts';
import { selectAll, tally, tick, tickAll, type Selection } from './selection';
import './OfferDialog.css';

const ROW_PX = 32;
const VISIBLE_ROWS = 8;

export function browseOffer(transfer: Transfer): void {
  openDialog((close) => <OfferDialog transfer={transfer} onClose={close} />);
}

async function loadEntries(id: string, signal: AbortSignal): Promise<Selection> {
  const all: TransferEntry[] = [];
  for (;;) {
    const { total, entries } = await call('transfers.entries', { id, offset: all.length }, signal);
    all.push(...entries);
    if (all.length >= total || entries.length === 0 || signal.aborted) return selectAll(all);
  }
}

function OfferDialog({ transfer, onClose }: { transfer: Transfer; onClose: () => void }): ReactNode {
  const { id, kind } = transfer;
  const downloads = useMirror((mirror) => mirror.status.downloads);
  const [folder, setFolder] = useState<Picked>();
  const loaded = useLoaded(
    useCallback(async (signal) => (kind === 'file' ? null : loadEntries(id, signal)), [id, kind]),
  );
  const [changed, setChanged] = useState<Selection>();
  const selection = changed ?? loaded.value;
  const total = useMemo(() => selection && tally(selection), [selection]);

  async function chooseFolder(): Promise<void> {
    setFolder((await window.clove.pick('folderToSaveIn'))[0] ?? folder);
  }

  return (
    <FormDialog
      title="Receive files"
      submit="Accept"
      canSubmit={selection?.ticked.includes(true) ?? true}
      onSubmit={() => call('transfers.accept', { id, folder: folder?.token, skip: total?.skip })}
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
      <FieldRow label="Save in" hint={folder?.name ?? downloads}>
        <Button onPress={() => attempt(chooseFolder())}>Choose folder…</Button>
      </FieldRow>
    </FormDialog>
  );
}

function EntryPath({ path }: { path: string }): ReactNode {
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
