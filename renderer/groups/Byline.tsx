import type { ReactNode } from 'react';
import type { Message } from '../../main/features/chat/contract';
import { authorName } from '../state/chat';
import { useMirror } from '../state/engine';
import { Avatar } from '../ui/Avatar';
import { avatarArt } from '../ui/avatar-art';
import './groups.css';

interface Props {
  message: Message;
  joinsPrevious: boolean;
  joinsNext: boolean;
}

/** Inside a bubble: its author's name on the first of a run, and their avatar beside the last. */
export function Byline({ message, joinsPrevious, joinsNext }: Props): ReactNode {
  const { from, chat } = message;
  const name = useMirror((mirror) => authorName(mirror, from, chat));
  return (
    <>
      {!joinsPrevious && (
        <p className="byline truncate" style={{ color: avatarArt(from).ink }} title={from} aria-hidden>
          <bdi>{name}</bdi>
        </p>
      )}
      {!joinsNext && <Avatar seed={from} size={28} />}
    </>
  );
}
