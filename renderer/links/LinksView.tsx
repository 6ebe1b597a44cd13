import { Download, Files, FolderOpen, Inbox, Link, type LucideIcon } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { useLinks } from '../state/links';
import { useNavigation } from '../state/navigation';
import { useDropZone } from '../transfers/use-file-drop';
import { Button } from '../ui/Button';
import { isDialogOpen } from '../ui/Dialog';
import { Page, Section } from '../ui/layout';
import { attempt } from '../ui/Toasts';
import { GetRow } from './GetRow';
import { InboxRow, ShareRow } from './LinkRows';
import { getLink, openInbox, shareFiles } from './open';
import { PortRows } from './PortRows';
import { VisitorView } from './VisitorView';
import './links.css';

async function shareDropped(files: File[]): Promise<void> {
  if (!files.every((file) => window.clove.isOnDisk(file)))
    throw new Error('A link needs files that are on this computer. Save them first.');
  shareFiles(await window.clove.adopt(files));
}

function onPaste({ clipboardData }: ClipboardEvent): void {
  if (!clipboardData || isDialogOpen()) return;
  const text = clipboardData.getData('text/plain').trim();
  if (clipboardData.files.length > 0) attempt(shareDropped([...clipboardData.files]));
  else if (text !== '') getLink(text);
}

export default function LinksView(): ReactNode {
  const visitor = useNavigation((state) => state.visitor);
  const conversation = useLinks(({ conversations }) => conversations.get(visitor ?? ''));
  return conversation ? <VisitorView key={conversation.id} conversation={conversation} /> : <Overview />;
}

function Overview(): ReactNode {
  const { links, gets, ports } = useLinks();
  const drop = useDropZone((files) => attempt(shareDropped(files)));
  useEffect(() => {
    document.addEventListener('paste', onPaste);
    return () => document.removeEventListener('paste', onPaste);
  }, []);
  const newest = [...links.values()]
    .reverse()
    .sort((a, b) => Number(a.state === 'closed') - Number(b.state === 'closed'));
  const inboxes = newest.flatMap((link) =>
    link.inbox ? <InboxRow key={link.id} link={link} inbox={link.inbox} /> : [],
  );
  const shares = newest.flatMap((link) =>
    link.share ? <ShareRow key={link.id} link={link} share={link.share} /> : [],
  );
  const hasPorts = ports.shared.length + ports.forwards.length + ports.offered.length > 0;
  return (
    <div className="links" {...drop.props}>
      <Page title="Links">
        <p className="soft links-lead">
          Reach people who have a browser for I2P, but not Clove. A link works only while Clove runs.
        </p>
        <div className="link-starts">
          <Start title="Share" words="Drop files here for a link that anyone can download.">
            <Action icon={Files} label="Files…" run={async () => shareFiles(await window.clove.pick('filesToSend'))} />
            <Action
              icon={FolderOpen}
              label="Folder…"
              run={async () => shareFiles(await window.clove.pick('folderToSend'))}
            />
          </Start>
          <Start title="Receive" words="Let strangers leave you messages and files.">
            <Button icon={Inbox} onPress={openInbox}>
              Open an inbox…
            </Button>
          </Start>
          <Start title="Download" words="Paste a share, or any other .i2p link.">
            <Button icon={Download} onPress={() => getLink()}>
              Download a link…
            </Button>
          </Start>
        </div>
        {inboxes.length > 0 && <Section title="Inboxes">{inboxes}</Section>}
        {shares.length > 0 && <Section title="Shares">{shares}</Section>}
        {gets.size > 0 && (
          <Section title="Downloads">
            {[...gets.values()].reverse().map((get) => (
              <GetRow key={get.id} get={get} />
            ))}
          </Section>
        )}
        <Section title="Ports">
          {hasPorts ? (
            <PortRows ports={ports} />
          ) : (
            <p className="soft small">
              To let a contact reach a server on this computer, choose Share a port in their chat’s menu. Ports that
              they share with you appear here.
            </p>
          )}
        </Section>
      </Page>
      {drop.over && (
        <div className="drop-veil">
          <Link size={32} />
          <p>Drop to share with a link</p>
        </div>
      )}
    </div>
  );
}

function Start({ title, words, children }: { title: string; words: string; children: ReactNode }): ReactNode {
  return (
    <div>
      <h2>{title}</h2>
      <p className="soft small">{words}</p>
      <div className="row">{children}</div>
    </div>
  );
}

function Action({ icon, label, run }: { icon: LucideIcon; label: string; run: () => Promise<void> }): ReactNode {
  return (
    <Button icon={icon} onPress={() => attempt(run())}>
      {label}
    </Button>
  );
}
