import { LoaderCircle } from 'lucide-react';
import { useCallback, useState, type ReactNode } from 'react';
import { showChat } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { FormDialog, openDialog } from '../ui/Dialog';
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

export async function pickFiles(to: Recipient): Promise<void> {
  const paths = await window.clove.pickFiles();
  if (paths.length > 0) offer(to, { paths, loose: [] });
}

export async function pickFolder(to: Recipient): Promise<void> {
  const folder = await window.clove.pickFolder();
  if (folder !== null) offer(to, { paths: [folder], loose: [] });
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
  async function send(): Promise<void> {
    await sendRest();
    onSent?.();
    showChat(to.id);
  }
  return (
    <FormDialog
      title={
        <>
          Send to <bdi>{to.title}</bdi>
        </>
      }
      submit="Send"
      focus="submit"
      canSubmit={error === undefined}
      waiting={!drop && error === undefined}
      onSubmit={send}
      onClose={onClose}
    >
      {error === undefined ? (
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
      ) : (
        <Banner tone="bad">{error}</Banner>
      )}
      {drop && <Notices summary="left out" notices={drop.skipped} count={drop.skippedCount} open />}
      <p className="soft small">
        Files are sent as they are, with any location or author details inside them.
        {outgoing.paths.length > 0 && ' Keep them where they are until they have arrived.'}
      </p>
    </FormDialog>
  );
}
