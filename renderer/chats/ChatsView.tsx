import { QrCode, UserPlus } from 'lucide-react';
import type { ReactNode } from 'react';
import { addContact } from '../contacts/AddContact';
import { showOwnAddress } from '../contacts/dialogs';
import { findChat } from '../state/chat';
import { useMirror } from '../state/engine';
import { useNavigation } from '../state/navigation';
import { Button } from '../ui/Button';
import { Empty } from '../ui/layout';
import { Logo } from '../ui/Logo';
import { ChatList } from './ChatList';
import { Conversation } from './Conversation';
import './ChatsView.css';

export function ChatsView(): ReactNode {
  const id = useNavigation((state) => state.chat);
  const chat = useMirror((mirror) => findChat(mirror, id));
  return (
    <div className="chats" data-open={chat ? true : undefined}>
      <ChatList />
      {chat ? <Conversation key={id} chat={chat} /> : <NoChat />}
    </div>
  );
}

function NoChat(): ReactNode {
  const alone = useMirror((mirror) => mirror.contacts.size + mirror.groups.size === 0);
  return (
    <div className="no-chat">
      <Empty
        art={<Logo size={80} />}
        title={alone ? 'Start your first conversation' : 'Choose a chat'}
        actions={
          alone && (
            <>
              <Button look="primary" icon={UserPlus} onPress={addContact}>
                Add a friend
              </Button>
              <Button icon={QrCode} onPress={showOwnAddress}>
                Share my address
              </Button>
            </>
          )
        }
      >
        {alone
          ? 'Add someone by their address, or give them yours and wait for their request.'
          : 'Or drop files on a name to send them.'}
      </Empty>
    </div>
  );
}
