import { type ReactNode, useState } from 'react';
import type { Message } from '../../main/features/chat/contract';
import { ChatPicker } from '../chat-picker/ChatPicker';
import { call } from '../state/call';
import { canWrite, findChat } from '../state/chat';
import { useEngine } from '../state/engine';
import { showChat } from '../state/navigation';
import { forwardTransfer } from '../transfers/SendDialog';
import { Dialog, FormDialog } from '../ui/Dialog';
import { plural } from '../ui/format';
import { announce, attempt } from '../ui/Toasts';

export function QuickSwitcher({ onClose }: { onClose: () => void }): ReactNode {
  return (
    <Dialog title="Go to a chat" onClose={onClose}>
      <ChatPicker
        onAction={(id) => {
          onClose();
          showChat(String(id));
        }}
      />
    </Dialog>
  );
}

export function ForwardDialog({ message, onClose }: { message: Message; onClose: () => void }): ReactNode {
  const [chosen, setChosen] = useState<string[]>([]);
  async function forward(): Promise<void> {
    for (const to of chosen) {
      await call('chat.forward', { chat: message.chat, id: message.id, to });
      // After a refusal, a second try must not send again to those who have it.
      setChosen((rest) => rest.filter((id) => id !== to));
    }
    announce(`Forwarded to ${plural(chosen.length, 'chat')}`);
  }
  return (
    <FormDialog
      title="Forward to…"
      submit={chosen.length > 1 ? `Forward to ${chosen.length}` : 'Forward'}
      canSubmit={chosen.length > 0}
      onSubmit={forward}
      onClose={onClose}
    >
      <ChatPicker
        only={canWrite}
        selectionMode="multiple"
        escapeKeyBehavior="none"
        selectedKeys={chosen}
        onSelectionChange={(keys) => keys !== 'all' && setChosen([...keys].map(String))}
      />
      <p className="soft small">They see that it was forwarded, but not who wrote it.</p>
    </FormDialog>
  );
}

/** Leads on to the dialog that every drop gets, which says what the files give away. */
export function ForwardFilesDialog({
  transfer,
  caption,
  onClose,
}: {
  transfer: string;
  caption: string | undefined;
  onClose: () => void;
}): ReactNode {
  return (
    <Dialog title="Forward to…" onClose={onClose}>
      <ChatPicker
        only={canWrite}
        onAction={(id) => {
          const { mirror } = useEngine.getState();
          const chat = mirror && findChat(mirror, String(id));
          onClose();
          if (chat) attempt(forwardTransfer(chat, transfer, caption));
        }}
      />
    </Dialog>
  );
}
