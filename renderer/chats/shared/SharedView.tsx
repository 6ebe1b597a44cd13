import { X } from 'lucide-react';
import { type ReactNode, useEffect, useMemo } from 'react';
import * as Aria from 'react-aria-components';
import { useShallow } from 'zustand/react/shallow';
import { type Chat, findChat } from '../../state/chat';
import { useMirror } from '../../state/engine';
import { IconButton } from '../../ui/Button';
import { useEscape } from '../../ui/escape';
import { FileList } from './FileList';
import { LinkList } from './LinkList';
import { MediaGrid } from './MediaGrid';
import { sortShared } from './sorting';
import '../../images/images.css';
import './shared.css';

/** A chat's media, files and links, newest first, over the whole window. */
export function SharedView({ chat, onClose }: { chat: Chat; onClose: () => void }): ReactNode {
  const transfers = useMirror(
    useShallow((mirror) => [...mirror.transfers.values()].filter((each) => each.chat === chat.id)),
  );
  const { media, files } = useMemo(() => sortShared(transfers), [transfers]);
  const isGone = useMirror((mirror) => !findChat(mirror, chat.id));
  useEffect(() => {
    if (isGone) onClose();
  }, [isGone, onClose]);
  useEscape('overlay', onClose);
  return (
    <Aria.ModalOverlay isOpen onOpenChange={onClose} className="viewer shared">
      <Aria.Modal>
        <Aria.Dialog aria-label="Media, files and links">
          <Aria.Tabs
            className="viewer-layout"
            defaultSelectedKey={media.length === 0 && files.length > 0 ? 'files' : 'media'}
          >
            <div className="viewer-bar row">
              <h2 className="grow truncate">
                <bdi>{chat.title}</bdi>
              </h2>
              <Aria.TabList aria-label="What to show" className="shared-tabs">
                <Tab id="media" label="Media" count={media.length} />
                <Tab id="files" label="Files" count={files.length} />
                <Tab id="links" label="Links" />
              </Aria.TabList>
              <IconButton icon={X} label="Close" onPress={onClose} />
            </div>
            <Aria.TabPanel id="media" className="shared-panel">
              <MediaGrid items={media} />
            </Aria.TabPanel>
            <Aria.TabPanel id="files" className="shared-panel">
              <FileList files={files} />
            </Aria.TabPanel>
            <Aria.TabPanel id="links" className="shared-panel">
              <LinkList chat={chat.id} onLeave={onClose} />
            </Aria.TabPanel>
          </Aria.Tabs>
        </Aria.Dialog>
      </Aria.Modal>
    </Aria.ModalOverlay>
  );
}

function Tab({ id, label, count = 0 }: { id: string; label: string; count?: number }): ReactNode {
  return (
    <Aria.Tab id={id}>
      {label} {count > 0 && <span className="soft">{count.toLocaleString()}</span>}
    </Aria.Tab>
  );
}
