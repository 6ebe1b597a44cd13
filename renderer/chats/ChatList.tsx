import { Archive, ChevronLeft, UserPlus, Users, X } from 'lucide-react';
import {
  type KeyboardEvent,
  type ReactNode,
  useDeferredValue,
  useEffect,
  useEffectEvent,
  useMemo,
  useRef,
  useState,
} from 'react';
import { ListBox, ListBoxItem, ListLayout, Virtualizer } from 'react-aria-components';
import { addContact } from '../contacts/AddContact';
import { newGroup } from '../groups/commands';
import { call } from '../state/call';
import { type Chat, findChat, isArchived, listChats, unreadOf } from '../state/chat';
import { useMirror } from '../state/engine';
import { focusComposer, showChat, useNavigation } from '../state/navigation';
import { Avatar } from '../ui/Avatar';
import { Button, IconButton } from '../ui/Button';
import { useEscape } from '../ui/escape';
import { formatBadge } from '../ui/format';
import { SearchBox } from '../ui/SearchBox';
import { attempt } from '../ui/Toasts';
import { ChatRow } from './ChatRow';
import { Results } from './search/Results';
import { endSearch, useSearch } from './search/state';
import './ChatList.css';

/** Enough to fill a tall window. The rest of a long list follows once these have been drawn. */
const FIRST_ROWS = 24;
const LAYOUT = { rowSize: 66, padding: 6 };

export function ChatList(): ReactNode {
  const contacts = useMirror((mirror) => mirror.contacts);
  const groups = useMirror((mirror) => mirror.groups);
  const summaries = useMirror((mirror) => mirror.chats);
  const query = useSearch((search) => search.query.trim());
  const within = useSearch((search) => search.within);
  const [archiveOpen, setArchiveOpen] = useState(false);
  const chats = useMemo(
    () => listChats({ contacts, groups, chats: summaries }, query),
    [contacts, groups, summaries, query],
  );
  const archived = chats.filter(isArchived).length;
  const unreadInArchive = chats
    .filter((chat) => isArchived(chat) && !chat.summary?.muted)
    .reduce((sum, chat) => sum + unreadOf(chat), 0);
  if (archiveOpen && (archived === 0 || query !== '')) setArchiveOpen(false);
  const listed = useMemo(() => chats.filter((chat) => isArchived(chat) === archiveOpen), [chats, archiveOpen]);
  function leaveArchive(): void {
    setArchiveOpen(false);
    focusComposer();
  }
  useEscape('page', leaveArchive, archiveOpen);

  return (
    <div className="chat-list">
      <header>
        {archiveOpen && (
          <div className="chat-list-back">
            <IconButton icon={ChevronLeft} label="Back to chats" autoFocus onPress={() => setArchiveOpen(false)} />
          </div>
        )}
        <h1 className="grow">{archiveOpen ? 'Archived' : 'Chats'}</h1>
        <IconButton icon={Users} label="New group" onPress={newGroup} />
        <IconButton icon={UserPlus} label="Add contact" onPress={addContact} />
      </header>
      {contacts.size + groups.size > 0 && <SearchBar />}
      {query === '' ? (
        <Rows
          key={String(archiveOpen)}
          chats={listed}
          empty={archived > 0 ? 'All your chats are archived' : 'No chats yet'}
        />
      ) : (
        <Results query={query} within={within} chats={within === null ? chats : []} />
      )}
      {query === '' && archived > 0 && !archiveOpen && (
        <div className="chat-list-note">
          <Button look="quiet" icon={Archive} onPress={() => setArchiveOpen(true)}>
            Archived ({archived})
            {unreadInArchive > 0 && (
              <span className="count" role="img" aria-label={`${unreadInArchive} unread`}>
                {formatBadge(unreadInArchive)}
              </span>
            )}
          </Button>
        </div>
      )}
    </div>
  );
}

function leaveSearch(): void {
  endSearch();
  focusComposer();
}

function SearchBar(): ReactNode {
  const { query, within, wanted } = useSearch();
  const scope = useMirror((mirror) => findChat(mirror, within)?.title);
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => {
    if (!wanted) return;
    field.current?.focus();
    field.current?.select();
    useSearch.setState({ wanted: false });
  }, [wanted]);
  useEscape('page', leaveSearch, query !== '' || within !== null);

  function onKeyDown(event: KeyboardEvent): void {
    if (event.target !== field.current || event.nativeEvent.isComposing) return;
    if (event.key === 'Backspace' && query === '') endSearch();
    else if (event.key === 'Escape' && (query !== '' || within !== null)) {
      event.preventDefault();
      leaveSearch();
    } else if (event.key === 'Escape') focusComposer();
  }

  return (
    <div className="chat-search" onKeyDownCapture={onKeyDown}>
      <SearchBox
        ref={field}
        label={within === null ? 'Search' : 'Search this chat'}
        value={query}
        results={() => document.querySelector('.chat-rows')}
        onChange={(next) => useSearch.setState({ query: next })}
        onFocus={() => attempt(call('chat.warmSearch', {}))}
        lead={
          within === null ? undefined : (
            <button
              type="button"
              className="chat-search-scope"
              aria-label="Search all chats"
              title={scope}
              onClick={() => useSearch.setState({ within: null, wanted: true })}
            >
              <Avatar seed={within} size={20} />
              <X size={13} />
            </button>
          )
        }
      />
    </div>
  );
}

function Rows({ chats, empty }: { chats: Chat[]; empty: string }): ReactNode {
  const open = useNavigation((state) => state.chat);
  const whole = useDeferredValue(true, false);
  const list = useRef<HTMLDivElement>(null);
  const reveal = useEffectEvent((id: string | null) => {
    const index = chats.findIndex((chat) => chat.id === id);
    if (!list.current || index === -1) return;
    const { scrollTop, clientHeight } = list.current;
    const top = index * LAYOUT.rowSize;
    const bottom = top + LAYOUT.rowSize + 2 * LAYOUT.padding;
    list.current.scrollTop = Math.min(top, Math.max(scrollTop, bottom - clientHeight));
  });
  // A shortcut or a notification can open a chat whose row is out of sight. The list has its height a frame later.
  useEffect(() => {
    const frame = requestAnimationFrame(() => reveal(open));
    return () => cancelAnimationFrame(frame);
  }, [open, whole]);
  if (chats.length === 0) return <p className="chat-list-empty soft small">{empty}</p>;
  return (
    <Virtualizer layout={ListLayout} layoutOptions={LAYOUT}>
      <ListBox
        ref={list}
        className="chat-rows"
        aria-label="Chats"
        items={whole ? chats : chats.slice(0, FIRST_ROWS)}
        selectionMode="single"
        disallowEmptySelection
        selectedKeys={open === null ? [] : [open]}
      >
        {(chat) => (
          <ListBoxItem id={chat.id} textValue={chat.title} className="chat-option" onPress={() => showChat(chat.id)}>
            <ChatRow chat={chat} />
          </ListBoxItem>
        )}
      </ListBox>
    </Virtualizer>
  );
}
