import { useEffect, useState, type ReactNode } from 'react';
import { messageOf } from '../../main/base/contract';
import type { Message } from '../../main/features/chat/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { focusComposer } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { Dialog } from '../ui/Dialog';
import { stoppedByDeleting } from './deleting';

export function DeleteDialog(props: { message: Message; writable: boolean; onClose: () => void }): ReactNode {
  const { writable, onClose } = props;
  const message = useLatest(props.message);
  const transfer = useMirror((mirror) => mirror.transfers.get(message.transfer ?? ''));
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<string>();
  const shared = writable && message.direction === 'out' && !message.deleted;
  const stopped = stoppedByDeleting(message, transfer);

  function remove(forEveryone: boolean): void {
    if (busy) return;
    setBusy(true);
    call('chat.delete', { chat: message.chat, id: message.id, forEveryone }).then(
      () => {
        onClose();
        focusComposer();
      },
      (refusal: unknown) => {
        setFailure(messageOf(refusal));
        setBusy(false);
      },
    );
  }
  return (
    <Dialog title="Delete this message?" role="alertdialog" busy={busy} onClose={onClose}>
      {stopped !== undefined && <Banner tone="warn">{stopped}</Banner>}
      <p className="soft">
        {shared
          ? 'Deleting for everyone also asks their Clove to delete it. That cannot undo what they have already read or copied.'
          : 'It is deleted from this computer only.'}
        {transfer?.sealed && ' Clove’s sealed copy is destroyed.'}
        {message.kind === 'file' && ' Files that are saved in a folder stay where they are.'}
      </p>
      {failure !== undefined && <Banner tone="bad">{failure}</Banner>}
      <div className="row dialog-actions">
        <Button autoFocus isDisabled={busy} onPress={onClose}>
          Cancel
        </Button>
        <Button look={shared ? 'plain' : 'danger'} aria-disabled={busy} onPress={() => remove(false)}>
          Delete for me
        </Button>
        {shared && (
          <Button look="danger" aria-disabled={busy} onPress={() => remove(true)}>
            Delete for everyone
          </Button>
        )}
      </div>
    </Dialog>
  );
}

/** The message can leave while the dialog is open. */
function useLatest(first: Message): Message {
  const [latest, setLatest] = useState(first);
  useEffect(
    () =>
      window.clove.onEvent((event) => {
        if (event.type === 'message-changed' && event.message.chat === first.chat && event.message.id === first.id)
          setLatest(event.message);
      }),
    [first],
  );
  return latest;
}
