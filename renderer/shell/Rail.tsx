import { ArrowDownUp, Link, MessageCircle, Settings, Waypoints, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from 'react-aria-components';
import { countUnread } from '../../main/features/chat/contract';
import { showOwnAddress } from '../contacts/dialogs';
import { describePhase } from '../router/phases';
import { useMirror } from '../state/engine';
import { unreadPosts, useLinks } from '../state/links';
import { showView, useNavigation, type View } from '../state/navigation';
import { isUnderWay } from '../transfers/describe';
import { Avatar } from '../ui/Avatar';
import { formatBadge } from '../ui/format';
import './Rail.css';

export function Rail(): ReactNode {
  const address = useMirror((mirror) => mirror.status.address);
  const connection = describePhase(useMirror((mirror) => mirror.status.connection.phase));
  const unread = useMirror(countUnread);
  const underWay = useMirror((mirror) => [...mirror.transfers.values()].filter(isUnderWay).length);
  const posts = useLinks(unreadPosts);
  return (
    <nav className="rail" aria-label="Views">
      <Stop view="chats" label="Chats" icon={MessageCircle} note={unread > 0 && `${unread} unread`}>
        {unread > 0 && <span className="count">{formatBadge(unread)}</span>}
      </Stop>
      <Stop view="transfers" label="Transfers" icon={ArrowDownUp} note={underWay > 0 && `${underWay} under way`}>
        {underWay > 0 && <span className="count">{formatBadge(underWay)}</span>}
      </Stop>
      <Stop view="links" label="Links" icon={Link} note={posts > 0 && `${posts} unread`}>
        {posts > 0 && <span className="count">{formatBadge(posts)}</span>}
      </Stop>
      <Stop view="router" label="Router" icon={Waypoints} note={connection.title}>
        <span className="rail-light" data-tone={connection.tone} />
      </Stop>
      <Stop view="settings" label="Settings" icon={Settings} note={false} />
      <Button className="rail-self" aria-label="Your address" onPress={showOwnAddress}>
        <Avatar seed={address} size={36} />
      </Button>
    </nav>
  );
}

interface StopProps {
  view: View;
  label: string;
  icon: LucideIcon;
  /** What the mark in `children` means, in words. */
  note: string | false;
  children?: ReactNode;
}

function Stop({ view, label, icon: Icon, note, children }: StopProps): ReactNode {
  const current = useNavigation((state) => state.view === view);
  return (
    <button
      type="button"
      className="rail-stop"
      aria-current={current ? 'page' : undefined}
      title={note || undefined}
      onClick={() => showView(view)}
    >
      <span className="rail-icon" aria-hidden>
        <Icon size={20} />
        {children}
      </span>
      <span className="rail-label">{label}</span>
    </button>
  );
}
