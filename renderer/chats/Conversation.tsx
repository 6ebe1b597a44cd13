import { ChevronLeft, Ellipsis, Upload } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import { contactCommands } from '../contacts/commands';
import { describePresence } from '../contacts/presence';
import { Request, Standing } from '../contacts/Standing';
import { useMirror } from '../state/engine';
import { showChat } from '../state/navigation';
import { Unannounced } from '../transfers/TransferCard';
import { useFileDrop } from '../transfers/use-file-drop';
import { Avatar } from '../ui/Avatar';
import { IconButton } from '../ui/Button';
import { MenuButton } from '../ui/Menu';
import { useNow } from '../ui/use-now';
import { canWrite, type Chat } from './chat';
import { Composer } from './Composer';
import { Timeline, type TimelineHandle } from './Timeline';
import './Conversation.css';

export function Conversation({ chat }: { chat: Chat }): ReactNode {
  const drop = useFileDrop(canWrite(chat) ? chat : null);
  const timeline = useRef<TimelineHandle>(null);

  useEffect(() => {
    window.clove.setOpenChat(chat.id);
    return () => window.clove.setOpenChat(null);
  }, [chat.id]);

  return (
    <section className="conversation" aria-label="Conversation" {...drop.props}>
      <Header chat={chat} />
      {chat.contact.state === 'pending' ? (
        <Request contact={chat.contact} />
      ) : (
        <>
          <Timeline ref={timeline} chat={chat} />
          <footer>
            <Unannounced chat={chat.id} />
            <Standing contact={chat.contact} />
            {canWrite(chat) && <Composer chat={chat} onSend={() => timeline.current?.caughtUp()} />}
          </footer>
        </>
      )}
      {drop.over && (
        <div className="drop-veil">
          <Upload size={32} />
          <p>
            Drop to send to <bdi>{chat.title}</bdi>
          </p>
        </div>
      )}
    </section>
  );
}

function Header({ chat }: { chat: Chat }): ReactNode {
  const now = useNow();
  const weAreOnline = useMirror((mirror) => mirror.status.online);
  const typing = useMirror((mirror) => mirror.typing.has(chat.id));
  return (
    <header>
      <div className="conversation-back">
        <IconButton icon={ChevronLeft} label="Back to the list" onPress={() => showChat(null)} />
      </div>
      <Avatar seed={chat.id} size={36} />
      <div className="grow">
        <h1 className="truncate">
          <bdi>{chat.title}</bdi>
        </h1>
        <p className="truncate soft">{typing ? 'Typing…' : describePresence(chat.contact, weAreOnline, now)}</p>
      </div>
      <MenuButton label="Chat options" icon={Ellipsis} commands={contactCommands(chat.contact)} />
    </header>
  );
}
