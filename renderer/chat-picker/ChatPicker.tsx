import { Check } from 'lucide-react';
import { type ReactNode, useMemo, useRef, useState } from 'react';
import { ListBox, ListBoxItem, type ListBoxProps, ListLayout, Virtualizer } from 'react-aria-components';
import { type Chat, listChats, unreadOf } from '../state/chat';
import { useMirror } from '../state/engine';
import { Avatar } from '../ui/Avatar';
import { formatBadge } from '../ui/format';
import { SearchBox } from '../ui/SearchBox';
import { ChatName } from './ChatName';
import './ChatPicker.css';

const LAYOUT = { rowSize: 46 };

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
