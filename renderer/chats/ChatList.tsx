import { Paperclip, Search, UserPlus, X } from 'lucide-react';
import { useMemo, useState, type ReactNode } from 'react';
import { Button, Input, ListBox, ListBoxItem, ListLayout, SearchField, Virtualizer } from 'react-aria-components';
import { clip } from '../../main/base/text';
import { addContact } from '../contacts/dialogs';
import { useMirror } from '../state/engine';
import { showChat, useNavigation } from '../state/navigation';
import { useFileDrop } from '../transfers/use-file-drop';
import { Avatar } from '../ui/Avatar';
import { IconButton } from '../ui/Button';
import { formatBadge, formatRecent } from '../ui/format';
import { useNow } from '../ui/use-now';
import { canWrite, listChats, type Chat } from './chat';
import { DeliveryMark } from './DeliveryMark';
import { useDrafts } from './drafts';
import './ChatList.css';

const LAYOUT = { rowSize: 66, padding: 6 };
/** More than a row can show. */
const PREVIEW_LENGTH = 120;

export function ChatList(): ReactNode {
  const contacts = useMirror((mirror) => mirror.contacts);
  const summaries = useMirror((mirror) => mirror.chats);
  const open = useNavigation((state) => state.chat);
  const [query, setQuery] = useState('');
  const chats = useMemo(() => listChats(contacts, summaries, query), [contacts, summaries, query]);

  function openFirst(): void {
    if (!chats[0]) return;
    showChat(chats[0].id);
    setQuery('');
  }

  return (
    <div className="chat-list">
      <header>
        <h1 className="grow">Chats</h1>
        <IconButton icon={UserPlus} label="Add contact" onPress={addContact} />
      </header>
      {contacts.size > 0 && (
        <SearchField
          className="chat-search"
          aria-label="Search chats"
          value={query}
          onChange={setQuery}
          onSubmit={openFirst}
        >
          <Search size={15} />
          <Input placeholder="Search" spellCheck={false} />
          {query !== '' && (
            <Button>
              <X size={15} />
            </Button>
          )}
        </SearchField>
      )}
      {chats.length === 0 ? (
        <p className="chat-list-empty soft small">{query === '' ? 'No chats yet' : 'Nobody by that name'}</p>
      ) : (
        <Virtualizer layout={ListLayout} layoutOptions={LAYOUT}>
          <ListBox
            className="chat-rows"
            aria-label="Chats"
            items={chats}
            selectionMode="single"
            disallowEmptySelection
            selectedKeys={open === null ? [] : [open]}
          >
            {(chat) => (
              <ListBoxItem
                id={chat.id}
                textValue={chat.title}
                className="chat-option"
                onPress={() => showChat(chat.id)}
              >
                <Row chat={chat} />
              </ListBoxItem>
            )}
          </ListBox>
        </Virtualizer>
      )}
    </div>
  );
}

function Row({ chat }: { chat: Chat }): ReactNode {
  const now = useNow();
  const weAreOnline = useMirror((mirror) => mirror.status.online);
  const drop = useFileDrop(canWrite(chat) ? chat : null);
  const { contact, summary } = chat;
  const unread = summary?.unread ?? 0;
  const last = summary?.last;
  return (
    <div
      className="chat-row"
      data-unread={unread > 0 || undefined}
      data-dropping={drop.over || undefined}
      {...drop.props}
    >
      <Avatar seed={chat.id} size={44} online={weAreOnline && contact.presence === 'online'} />
      <div className="grow">
        <div className="chat-row-line">
          <span className="chat-row-title truncate">
            <bdi>{chat.title}</bdi>
          </span>
          <time>{formatRecent(last?.at ?? contact.addedAt, now)}</time>
        </div>
        <span className="chat-row-line chat-row-preview">
          <Preview chat={chat} />
          {contact.state === 'pending' && <span className="count">New</span>}
          {unread > 0 && (
            <span className="count" role="img" aria-label={`${unread} unread`}>
              {formatBadge(unread)}
            </span>
          )}
          {unread === 0 && last?.direction === 'out' && last.kind !== 'notice' && <DeliveryMark state={last.state} />}
        </span>
      </div>
    </div>
  );
}

function Preview({ chat: { id, contact, summary } }: { chat: Chat }): ReactNode {
  const typing = useMirror((mirror) => mirror.typing.has(id));
  const isOpen = useNavigation((state) => state.chat === id);
  const draft = useDrafts((drafts) => (isOpen ? '' : clip(drafts[id] ?? '', PREVIEW_LENGTH).trim()));
  const last = summary?.last;
  const line = (words: ReactNode, tone?: string): ReactNode => (
    <span className="grow truncate" data-tone={tone}>
      {words}
    </span>
  );

  if (contact.state === 'blocked') return line('Blocked');
  if (contact.state === 'pending') return line('Contact request', 'accent');
  if (contact.identityChanged) return line('Identity changed', 'warn');
  if (typing) return line('Typing…', 'accent');
  if (draft !== '')
    return line(
      <>
        <em>Draft:</em> <bdi>{draft}</bdi>
      </>,
    );
  if (!last) return line(contact.state === 'requested' ? 'Not accepted yet' : 'No messages yet');
  return (
    <>
      {last.kind === 'file' && <Paperclip size={13} />}
      <span className="grow truncate chat-row-text" dir="auto">
        {clip(last.text, PREVIEW_LENGTH)}
      </span>
    </>
  );
}
