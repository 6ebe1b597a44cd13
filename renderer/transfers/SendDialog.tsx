import { LoaderCircle } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { NOTHING_CAN_GO } from '../router/Superseded';
import { useMirror } from '../state/engine';
import { showChat } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { Dialog, FormDialog, openDialog } from '../ui/Dialog';
import { formatBytes, plural } from '../ui/format';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';
import { type Outgoing, outgoingOf, preview, senderOf } from './outgoing';
import { DropHeading, Notices } from './parts';
import { PhotoPrivacy } from './PhotoPrivacy';
import { Previews } from './Previews';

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

export async function forwardTransfer(to: Recipient, id: string): Promise<void> {
  offerPicked(to, await window.clove.pickTransfer(id));
}

function offerPicked(to: Recipient, picked: Picked[]): void {
  if (picked.length > 0) offer(to, { picked, loose: [] });
}

function offer(to: Recipient, outgoing: Outgoing, onSent?: () => void): void {
  openDialog((close) => <SendDialog to={to} outgoing={outgoing} onSent={onSent} onClose={close} />);
}

interface Props {
  to: Recipient;
  outgoing: Outgoing;
  onSent: (() => void) | undefined;
  onClose: () => void;
}

function SendDialog({ to, outgoing, onSent, onClose }: Props): ReactNode {
  const { value: drop, error: unreadable } = useLoaded(useCallback((signal) => preview(outgoing, signal), [outgoing]));
  const error = useMirror((mirror) => mirror.status.superseded) ? NOTHING_CAN_GO : unreadable;
  const [sendRest] = useState(() => senderOf(to.id, outgoing));
  const [original, setOriginal] = useState(false);
  async function send(): Promise<void> {
    await sendRest(original);
    onSent?.();
    showChat(to.id);
  }
  const title = (
    <>
      Send to <bdi>{to.title}</bdi>
    </>
  );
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
  return (
    <FormDialog title={title} submit="Send" focus="submit" waiting={!drop} onSubmit={send} onClose={onClose}>
      {drop && drop.folders === 0 && drop.photos === drop.files && <Previews outgoing={outgoing} />}
      <div className="drop-summary">
        {drop ? (
          <DropHeading drop={drop}>
            {plural(drop.files, 'file')}
            {drop.folders > 0 && ` in ${plural(drop.folders, 'folder')}`} · {formatBytes(drop.size)}
          </DropHeading>
        ) : (
          <p className="row soft">
            <LoaderCircle size={18} className="spin" /> Counting files…
          </p>
        )}
      </div>
      {drop && <Notices summary="left out" notices={drop.skipped} count={drop.skippedCount} open />}
      {drop && <PhotoPrivacy drop={drop} original={original} onChange={setOriginal} />}
      <p className="soft small">
        {drop &&
          drop.files > drop.photos &&
          `${drop.photos > 0 ? 'Other files' : 'Files'} are sent as they are, with any location or author details inside them.`}
        {outgoing.picked.length > 0 && ' Keep the files where they are until they have arrived.'}
      </p>
    </FormDialog>
  );
}
