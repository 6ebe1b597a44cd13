import { BellOff, ChevronLeft, Ellipsis, Search, Timer, Unplug, Upload, Users } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useEffect, useRef } from 'react';
import { ChatName } from '../chat-picker/ChatName';
import { describePresence } from '../contacts/presence';
import { Request, Standing } from '../contacts/Standing';
import { VerifiedMark } from '../contacts/VerifiedMark';
import { showDetails } from '../groups/commands';
import { GroupStanding } from '../groups/GroupStanding';
import { describeGroup } from '../groups/people';
import { NOTHING_CAN_GO } from '../router/Superseded';
import { canWrite, type Chat } from '../state/chat';
import { useMirror } from '../state/engine';
import { showChat } from '../state/navigation';
import { Unannounced } from '../transfers/TransferCard';
import { useFileDrop } from '../transfers/use-file-drop';
import { Avatar } from '../ui/Avatar';
import { Banner } from '../ui/Banner';
import { Button, IconButton } from '../ui/Button';
import { formatPeriod } from '../ui/format';
import { MenuButton } from '../ui/Menu';
import { useNow } from '../ui/use-now';
import { chatCommands, chooseTimer } from './chat-commands';
import { Composer } from './Composer';
import { startSearch } from './search/state';
import { Timeline, type TimelineHandle } from './Timeline';
import { useCanSend } from './use-can-send';
import './Conversation.css';

const Invitation = lazy(() => import('../groups/Invitation'));

export function Conversation({ chat }: { chat: Chat }): ReactNode {
  const drop = useFileDrop(canWrite(chat) ? chat : null);
  const timeline = useRef<TimelineHandle>(null);
  const canSend = useCanSend(chat);

  useEffect(() => {
    window.clove.setOpenChat(chat.id);
    return () => window.clove.setOpenChat(null);
  }, [chat.id]);

  return (
    <section className="conversation" aria-label="Conversation" {...drop.props}>
      <Header chat={chat} />
      {chat.group?.state === 'invited' ? (
        <Suspense>
          <Invitation group={chat.group} />
        </Suspense>
      ) : chat.contact?.state === 'pending' ? (
        <Request contact={chat.contact} />
      ) : (
        <>
          <Timeline ref={timeline} chat={chat} />
          <footer>
            <Unannounced chat={chat.id} />
            {chat.group ? <GroupStanding group={chat.group} /> : <Standing contact={chat.contact} />}
            {canWrite(chat) && !canSend && (
              <Banner tone="info" icon={Unplug}>
                {NOTHING_CAN_GO}
              </Banner>
            )}
            {canSend && <Composer chat={chat} onSend={() => timeline.current?.caughtUp()} />}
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
  const { contact, group } = chat;
  const standing = group ? describeGroup(group) : describePresence(contact, weAreOnline, now);
  const timer = chat.summary?.timer ?? 0;
  return (
    <header>
      <div className="conversation-back">
        <IconButton icon={ChevronLeft} label="Back to the list" onPress={() => showChat(null)} />
      </div>
      <Avatar seed={chat.id} size={36} />
      <div className="grow">
        <div className="conversation-title">
          <h1 className="truncate">
            <ChatName chat={chat} />
          </h1>
          {contact && <VerifiedMark contact={contact} />}
          {chat.summary?.muted && <BellOff size={14} role="img" aria-label="Muted" />}
        </div>
        <p className="truncate soft">{typing ? 'Typing…' : standing}</p>
      </div>
      <div className="conversation-tools">
        {timer > 0 && canWrite(chat) && (
          <Button
            look="quiet"
            icon={Timer}
            aria-label={`Messages disappear after ${formatPeriod(timer)}`}
            onPress={() => chooseTimer(chat)}
          >
            <span className="conversation-wide">{formatPeriod(timer)}</span>
          </Button>
        )}
        {chat.summary?.last && group?.state !== 'invited' && (
          <div className="conversation-wide">
            <IconButton icon={Search} label="Search this chat" onPress={() => startSearch(chat.id)} />
          </div>
        )}
        {group?.state === 'member' && (
          <div className="conversation-wide">
            <IconButton icon={Users} label="Group details" onPress={() => showDetails(group)} />
          </div>
        )}
        {group?.state !== 'invited' && (
          <MenuButton label="Chat options" icon={Ellipsis} commands={chatCommands(chat)} />
        )}
      </div>
    </header>
  );
}
