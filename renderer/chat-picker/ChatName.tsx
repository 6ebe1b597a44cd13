import type { ReactNode } from 'react';
import { shortAddress } from '../../main/base/contract';
import type { Chat } from '../state/chat';
import './ChatName.css';

/** A long name loses its own end, in whichever direction it is read, and never the address that tells it from a namesake. */
export function ChatName({ chat: { id, title } }: { chat: Pick<Chat, 'id' | 'title'> }): ReactNode {
  const tag = ` (${shortAddress(id)})`;
  const tagged = title.endsWith(tag);
  return (
    <span className="chat-name" title={title}>
      <bdi className="truncate">{tagged ? title.slice(0, -tag.length) : title}</bdi>
      {tagged && <span className="soft">{tag}</span>}
    </span>
  );
}
