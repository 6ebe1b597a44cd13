import { BellOff, Paperclip, Pin } from 'lucide-react';
import type { ReactNode } from 'react';
import { clip } from '../../main/base/contract';
import { ChatName } from '../chat-picker/ChatName';
import { VerifiedMark } from '../contacts/VerifiedMark';
import { describeGroup } from '../groups/people';
import { authorName, canWrite, type Chat, isRequest, unreadOf } from '../state/chat';
import { useMirror } from '../state/engine';
import { useNavigation } from '../state/navigation';
import { useFileDrop } from '../transfers/use-file-drop';
import { Avatar } from '../ui/Avatar';
import { formatBadge, formatRecent } from '../ui/format';
import { openMenu } from '../ui/Popup';
import { useNow } from '../ui/use-now';
import { rowCommands } from './chat-commands';
import { deliveryOf } from './DeliveryMark';
import { useDrafts } from './drafts';
import { withoutMarkup } from './markup';
import { MessageMark } from './MessageMark';

/** More than a row can show. */
const PREVIEW_LENGTH = 120;

export function ChatRow({ chat }: { chat: Chat }): ReactNode {
  const now = useNow();
  const weAreOnline = useMirror((mirror) => mirror.status.online);
  const drop = useFileDrop(canWrite(chat) ? chat : null);
  const { contact, summary } = chat;
  const unread = isRequest(chat) ? 0 : unreadOf(chat);
  const instead = useInsteadOfLast(chat);
  const last = summary?.last;
  const at = last?.at ?? contact?.addedAt;
  return (
    <div
      className="chat-row"
      data-unread={unread > 0 || undefined}
      data-dropping={drop.over || undefined}
      data-muted={summary?.muted || undefined}
      onContextMenu={(event) => {
        event.preventDefault();
        if (!isRequest(chat)) openMenu({ x: event.clientX, y: event.clientY }, 'Chat options', rowCommands(chat));
      }}
      {...drop.props}
    >
      <Avatar seed={chat.id} size={44} online={weAreOnline && contact?.presence === 'online'} />
      <div className="grow">
        <div className="chat-row-line">
          <span className="chat-row-title truncate">
            <ChatName chat={chat} />
          </span>
          {contact && <VerifiedMark contact={contact} />}
          {at !== undefined && <time>{formatRecent(at, now)}</time>}
        </div>
        <span className="chat-row-line chat-row-preview">
          {instead ?? <Preview chat={chat} />}
          {summary?.muted && <BellOff size={13} role="img" aria-label="Muted" />}
          {summary?.pinned && <Pin size={13} role="img" aria-label="Pinned" />}
          {isRequest(chat) && <span className="count">New</span>}
          {unread > 0 && (
            <span className="count" role="img" aria-label={`${unread} unread`}>
              {formatBadge(unread)}
            </span>
          )}
          {unread === 0 && last && instead === undefined && (
            <MessageMark message={last} delivery={deliveryOf(last, summary.theyReadUpTo)} />
          )}
        </span>
      </div>
    </div>
  );
}

function line(words: ReactNode, tone?: string): ReactNode {
  return (
    <span className="grow truncate" data-tone={tone}>
      {words}
    </span>
  );
}

/** What the row says in place of the last message, whose mark would then be beside the wrong words. */
function useInsteadOfLast({ id, contact, group, summary }: Chat): ReactNode {
  const typing = useMirror((mirror) => mirror.typing.has(id));
  const isOpen = useNavigation((state) => state.chat === id);
  const draft = useDrafts((drafts) => (isOpen ? '' : clip(drafts[id] ?? summary?.draft ?? '', PREVIEW_LENGTH).trim()));
  if (group && group.state !== 'member')
    return line(describeGroup(group), group.state === 'invited' ? 'accent' : undefined);
  if (contact?.state === 'blocked') return line('Blocked');
  if (contact?.state === 'pending') return line('Contact request', 'accent');
  if (contact?.identityChanged) return line('Identity changed', 'warn');
  if (typing) return line('Typing…', 'accent');
  if (draft !== '')
    return line(
      <>
        <em>Draft:</em> <bdi>{draft}</bdi>
      </>,
    );
  return undefined;
}

function Preview({ chat: { id, contact, group, summary } }: { chat: Chat }): ReactNode {
  const last = summary?.last;
  const author = useMirror((mirror) =>
    group && last && last.kind !== 'notice' ? authorName(mirror, last.from, id) : undefined,
  );
  if (!last) return line(contact?.state === 'requested' ? 'Not accepted yet' : 'No messages yet');
  if (last.deleted) return line(<i>Deleted message</i>);
  return (
    <>
      {author !== undefined && (
        <span className="truncate chat-row-author">
          <bdi>{author}</bdi>:
        </span>
      )}
      {last.kind === 'file' && <Paperclip size={13} />}
      <span className="grow truncate chat-row-text" dir="auto">
        {clip(withoutMarkup(last.text), PREVIEW_LENGTH)}
      </span>
    </>
  );
}
