import { LoaderCircle } from 'lucide-react';
import { type ReactNode, useCallback, useMemo, useState } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { MAX_COPY_BYTES } from '../../main/features/transfers/contract';
import { isNamedAsImage } from '../../main/media/contract';
import type { Edit } from '../images/editor/marks';
import { NOTHING_CAN_GO } from '../router/Superseded';
import { useEngine, useMirror } from '../state/engine';
import { showChat } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { Dialog, FormDialog, openDialog } from '../ui/Dialog';
import { TextField } from '../ui/fields';
import { formatBytes, plural } from '../ui/format';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';
import { CleaningChoice } from './CleaningChoice';
import { type Outgoing, outgoingOf, type Part, partsOf, sendPart, type Source } from './outgoing';
import { DropHeading, Notices } from './parts';
import { PhotoPrivacy } from './PhotoPrivacy';
import { Previews } from './Previews';
import { type Drop, isAllRefused, isPhotos, surveyCleaning, surveyDrop } from './survey';
import { useCurrent } from './use-current';
import './SendDialog.css';

export interface Recipient {
  id: string;
  title: string;
}

export function offerFiles(to: Recipient, files: File[], onSent?: () => void): void {
  attempt(outgoingOf(files).then((outgoing) => offer(to, outgoing, onSent)));
}

export async function pickFiles(to: Recipient): Promise<void> {
  offerPicked(to, await window.clove.pick('filesToSend'));
}

export async function pickFolder(to: Recipient): Promise<void> {
  offerPicked(to, await window.clove.pick('folderToSend'));
}

/** A sealed transfer goes from the profile, with no plain copy. */
export async function forwardTransfer(to: Recipient, id: string, caption: string | undefined): Promise<void> {
  const transfer = useEngine.getState().mirror?.transfers.get(id);
  if (!transfer?.sealed) {
    offerPicked(to, await window.clove.pickTransfer(id), { wasCleaned: transfer?.cleaned, caption });
    return;
  }
  const sources = (transfer.pictures ?? []).map(({ name, size }, index) => ({ id, index, name, size }));
  offer(to, { sources, forwarded: id, caption });
}

function offerPicked(to: Recipient, sources: Picked[], before?: Pick<Outgoing, 'wasCleaned' | 'caption'>): void {
  if (sources.length > 0) offer(to, { sources, ...before });
}

function offer(to: Recipient, outgoing: Outgoing, onSent?: () => void): void {
  openDialog((close) => <SendDialog to={to} outgoing={outgoing} onSent={onSent} onClose={close} />);
}

function picturesAmong(sources: Source[], drop: Drop): Source[] {
  if (drop.photos === 0) return [];
  return isPhotos(drop) ? sources : sources.filter(({ name }) => isNamedAsImage(name));
}

interface Props {
  to: Recipient;
  outgoing: Outgoing;
  onSent: (() => void) | undefined;
  onClose: () => void;
}

function SendDialog({ to, outgoing, onSent, onClose }: Props): ReactNode {
  const [edits, setEdits] = useState<ReadonlyMap<Source, Edit>>(new Map());
  /** What is left once some parts have gone and one has failed. */
  const [unsent, setUnsent] = useState<Part[]>();
  const [caption, setCaption] = useState(outgoing.caption ?? '');
  const [original, setOriginal] = useState(false);
  const [clean, setClean] = useState(outgoing.wasCleaned ?? false);
  const hasTimer = useMirror((mirror) => (mirror.chats.get(to.id)?.timer ?? 0) > 0);
  const superseded = useMirror((mirror) => mirror.status.superseded);

  const parts = useMemo(() => unsent ?? partsOf(outgoing, edits), [unsent, outgoing, edits]);
  // The last survey stays on screen while an edit is counted, so that nothing jumps or loses the focus.
  const { value: drops, error: unreadable } = useLoaded(
    useCallback(async (signal) => ({ parts, ...(await surveyDrop(parts, signal)) }), [parts]),
  );
  const { value: cleanings, error: cleaningError } = useCurrent(
    useCallback(async (signal) => (clean ? surveyCleaning(parts, signal) : undefined), [clean, parts]),
  );
  const drop = drops?.whole;
  const isSealed = (part: Drop): boolean => clean || hasTimer || isPhotos(part);

  async function send(): Promise<void> {
    const going = parts.flatMap((part, index) => {
      const counted = drops?.each[index];
      return counted && !isAllRefused(counted, cleanings?.each[index]) ? [{ part, sealed: isSealed(counted) }] : [];
    });
    for (const [index, { part, sealed }] of going.entries()) {
      const choices = { original: original && !clean, clean, caption: index === 0 ? caption : '' };
      await sendPart(to.id, part, choices, sealed).catch((failure: unknown) => {
        if (index > 0) setUnsent(going.slice(index).map((each) => each.part));
        throw failure;
      });
      setCaption('');
    }
    onSent?.();
    showChat(to.id);
  }

  function edit(source: Source, made: Edit | undefined): void {
    setEdits((all) => {
      const others = [...all].filter(([each]) => each !== source);
      return new Map(made ? [...others, [source, made]] : others);
    });
  }

  const title = (
    <>
      Send to <bdi>{to.title}</bdi>
    </>
  );
  const error = superseded ? NOTHING_CAN_GO : unreadable;
  if (error !== undefined) {
    return (
      <Dialog title={title} onClose={onClose}>
        <Banner tone="bad">{error}</Banner>
        <div className="row dialog-actions">
          <Button onPress={onClose} autoFocus>
            Cancel
          </Button>
        </div>
      </Dialog>
    );
  }

  const pictures = drop && !unsent ? picturesAmong(outgoing.sources, drop) : [];
  const hasOthers = drop !== undefined && drop.files > drop.photos;
  const nothingLeft = drop !== undefined && isAllRefused(drop, cleanings?.whole);
  const fromDisk = drops?.each[drops.parts.findIndex((part) => 'paths' in part)];
  const notes = [
    hasOthers &&
      !clean &&
      `${drop.photos > 0 ? 'Other files' : 'Files'} are sent as they are, with any location or author details inside them.`,
    fromDisk &&
      !(isSealed(fromDisk) && fromDisk.size <= MAX_COPY_BYTES) &&
      'Keep the files where they are until they have arrived.',
    edits.size > 0 && parts.length > 1 && 'An edited picture goes as a message of its own.',
    parts.length > 1 && caption !== '' && 'The caption goes with the first message.',
    nothingLeft && 'Nothing is left to send.',
  ].filter(Boolean);
  return (
    <FormDialog
      title={title}
      submit="Send"
      waiting={drops?.parts !== parts || (clean && !cleanings)}
      canSubmit={!nothingLeft && cleaningError === undefined}
      onSubmit={send}
      onClose={onClose}
    >
      {pictures.length > 0 && <Previews sources={pictures} edits={edits} onEdit={edit} />}
      <DropSummary drop={drop} refused={cleanings?.whole.refusedCount} />
      {drop && <Notices summary="left out" notices={drop.skipped} count={drop.skippedCount} open />}
      <TextField label="Caption" placeholder="Optional" value={caption} onChange={setCaption} autoFocus />
      {drop && (
        <PhotoPrivacy
          drop={drop}
          edited={unsent ? 0 : edits.size}
          clean={clean}
          original={original}
          onChange={setOriginal}
        />
      )}
      {(hasOthers || clean) && (
        <CleaningChoice clean={clean} onChange={setClean} cleaning={cleanings?.whole} error={cleaningError} />
      )}
      {notes.length > 0 && <p className="soft small">{notes.join(' ')}</p>}
    </FormDialog>
  );
}

export function DropSummary({
  drop,
  refused = 0,
}: {
  drop: Drop | undefined;
  refused?: number | undefined;
}): ReactNode {
  return (
    <div className="drop-summary">
      {drop ? (
        <DropHeading drop={drop}>
          {plural(drop.files, 'file')}
          {drop.folders > 0 && ` in ${plural(drop.folders, 'folder')}`} · {formatBytes(drop.size)}
          {refused > 0 && `, less ${plural(refused, 'file')} left out`}
        </DropHeading>
      ) : (
        <p className="row soft">
          <LoaderCircle size={18} className="spin" /> Counting files…
        </p>
      )}
    </div>
  );
}
