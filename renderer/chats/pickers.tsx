import { Check } from 'lucide-react';
import { useMemo, useRef, useState, type ReactNode } from 'react';
import { ListBox, ListBoxItem, ListLayout, Virtualizer, type ListBoxProps } from 'react-aria-components';
import type { Message } from '../../main/features/chat/contract';
import { call } from '../state/call';
import { useEngine, useMirror } from '../state/engine';
import { showChat } from '../state/navigation';
import { forwardTransfer } from '../transfers/SendDialog';
import { Avatar } from '../ui/Avatar';
import { Dialog, FormDialog } from '../ui/Dialog';
import { formatBadge, plural } from '../ui/format';
import { SearchBox } from '../ui/SearchBox';
import { announce, attempt } from '../ui/Toasts';
import { canWrite, findChat, listChats, unreadOf, type Chat } from './chat';
import { ChatName } from './ChatName';
import './dialogs.css';

const LAYOUT = { rowSize: 46 };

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
export function ForwardFilesDialog({ transfer, onClose }: { transfer: string; onClose: () => void }): ReactNode {
  return (
    <Dialog title="Forward to…" onClose={onClose}>
      <ChatPicker
        only={canWrite}
        onAction={(id) => {
          const { mirror } = useEngine.getState();
          const chat = mirror && findChat(mirror, String(id));
          onClose();
          if (chat) attempt(forwardTransfer(chat, transfer));
        }}
      />
    </Dialog>
  );
}

interface PickerProps extends ListBoxProps<Chat> {
  only?: (chat: Chat) => boolean;
  label?: string;
  focusSearch?: boolean;
}

export function ChatPicker({ only, label = 'Chats', focusSearch = true, ...list }: PickerProps): ReactNode {
  const contacts = useMirror((mirror) => mirror.contacts);
  const groups = useMirror((mirror) => mirror.groups);
  const summaries = useMirror((mirror) => mirror.chats);
  const [query, setQuery] = useState('');
  const options = useRef<HTMLDivElement>(null);
  const chats = useMemo(
    () => listChats({ contacts, groups, chats: summaries }, query).filter((chat) => only?.(chat) ?? true),
    [contacts, groups, summaries, query, only],
  );
  return (
    <>
      <SearchBox
        label="Name"
        placeholder="Type a name"
        autoFocus={focusSearch}
        value={query}
        onChange={setQuery}
        results={() => options.current}
      />
      {/* Drawn afresh for each query, so that the best match is the first option in the page. */}
      <Virtualizer key={query} layout={ListLayout} layoutOptions={LAYOUT}>
        <ListBox
          {...list}
          ref={options}
          data-narrowed={query.trim() !== '' || undefined}
          className="chat-picker"
          aria-label={label}
          items={chats}
          renderEmptyState={() => <p>Nobody by that name</p>}
        >
          {(chat) => (
            <ListBoxItem id={chat.id} textValue={chat.title} className="chat-pick">
              <Avatar seed={chat.id} size={32} />
              <span className="grow truncate">
                <ChatName chat={chat} />
              </span>
              {list.selectionMode ? (
                <span className="checkbox-box">
                  <Check size={13} />
                </span>
              ) : (
                unreadOf(chat) > 0 && <span className="count">{formatBadge(unreadOf(chat))}</span>
              )}
            </ListBoxItem>
          )}
        </ListBox>
      </Virtualizer>
    </>
  );
}
