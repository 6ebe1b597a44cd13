import { LoaderCircle } from 'lucide-react';
import { useCallback, useState, type ReactNode } from 'react';
import { PhotoPrivacy } from '../images/PhotoPrivacy';
import { Previews } from '../images/Previews';
import { showChat } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { Dialog, FormDialog, openDialog } from '../ui/Dialog';
import { formatBytes, plural } from '../ui/format';
import { useLoaded } from '../ui/use-loaded';
import { outgoingOf, preview, senderOf, type Outgoing } from './outgoing';
import { DropHeading, Notices } from './parts';

export interface Recipient {
  id: string;
  title: string;
}

export function offerFiles(to: Recipient, files: File[], onSent?: () => void): void {
  offer(to, outgoingOf(files), onSent);
}

export function offerPaths(to: Recipient, paths: string[]): void {
  offer(to, { paths, loose: [] });
}

export async function pickFiles(to: Recipient): Promise<void> {
  const paths = await window.clove.pickFiles();
  if (paths.length > 0) offerPaths(to, paths);
}

export async function pickFolder(to: Recipient): Promise<void> {
  const folder = await window.clove.pickFolder();
  if (folder !== null) offerPaths(to, [folder]);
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
  const { value: drop, error } = useLoaded(useCallback(() => preview(outgoing), [outgoing]));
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
  // Disabling Send would take the focus out of the dialog, and Escape with it.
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
        {outgoing.paths.length > 0 && ' Keep the files where they are until they have arrived.'}
      </p>
    </FormDialog>
  );
}
