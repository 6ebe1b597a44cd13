import {
  Ellipsis,
  File,
  Files,
  Folder,
  Inbox,
  QrCode,
  SlidersHorizontal,
  Trash2,
  Unlink,
  VenetianMask,
  X,
} from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { VisitorConversation, WebLink } from '../../main/features/web/contract';
import { call } from '../state/call';
import { useLinks } from '../state/links';
import { showVisitor } from '../state/navigation';
import { Notices } from '../transfers/parts';
import { Button, IconButton } from '../ui/Button';
import { CopyButton } from '../ui/CopyButton';
import { confirm } from '../ui/Dialog';
import { formatBadge, formatBytes, formatMoment, formatRecent, plural } from '../ui/format';
import { type Command, MenuButton } from '../ui/Menu';
import { attempt } from '../ui/Toasts';
import { useNow } from '../ui/use-now';
import { LinkState } from './LinkState';
import { changeLimits, showLink } from './open';
import { Bar, Row } from './Row';

const ICONS = { file: File, folder: Folder, many: Files };
const SHOWN_DOWNLOADS = 5;
/** Conversations are added this many at a time. */
const VISITORS = 20;

function close({ id, kind }: WebLink): void {
  confirm({
    title: 'Close this link?',
    body:
      kind === 'share'
        ? 'Downloads that are running stop, and the link never works again. Your files stay as they are.'
        : 'The link never works again, and visitors can no longer read your answers. You keep the conversations.',
    submit: 'Close link',
    run: () => call('links.close', { id }),
  });
}

function destroy({ id }: WebLink): void {
  confirm({
    title: 'Delete this inbox?',
    body: 'Its conversations and their files are destroyed, and the link never works again. Copies that you have saved in a folder stay.',
    submit: 'Delete',
    run: () => call('links.delete', { id }),
  });
}

function UrlButtons({ link: { id, url } }: { link: WebLink }): ReactNode {
  if (url === null) return null;
  return (
    <>
      <CopyButton text={url} label="Copy link" />
      <IconButton icon={QrCode} label="Show link and QR code" onPress={() => showLink(id)} />
    </>
  );
}

const expiryOf = ({ expiresAt }: WebLink): string | false => expiresAt !== null && `Expires ${formatMoment(expiresAt)}`;

export function ShareRow({ link, share }: { link: WebLink; share: NonNullable<WebLink['share']> }): ReactNode {
  const { kind, files, size, once, downloads, running } = share;
  const isOver = link.state === 'closed';
  const details = [
    <LinkState key="state" link={link} />,
    kind === 'file' ? formatBytes(size) : `${plural(files, 'file')}, ${formatBytes(size)}`,
    downloads > 0 && plural(downloads, 'download'),
    once && !isOver && 'Closes after one download',
    expiryOf(link),
  ];
  const actions = (
    <>
      <UrlButtons link={link} />
      {isOver ? (
        <IconButton
          icon={X}
          label="Remove from the list"
          onPress={() => attempt(call('links.close', { id: link.id }))}
        />
      ) : (
        <IconButton icon={Unlink} label="Close link" onPress={() => close(link)} />
      )}
    </>
  );
  return (
    <Row
      icon={ICONS[kind]}
      name={kind === 'many' ? `${link.name} and more` : link.name}
      details={details}
      isOver={isOver}
      actions={actions}
    >
      {running.slice(0, SHOWN_DOWNLOADS).map(({ name, ...progress }, index) => (
        <Bar
          key={index}
          {...progress}
          isMoving
          left={name === null ? 'All of it, to another Clove' : <bdi dir="ltr">{name}</bdi>}
          right={`${formatBytes(progress.bytes)} of ${formatBytes(progress.size)} sent`}
        />
      ))}
      {running.length > SHOWN_DOWNLOADS && <p className="drop-detail">and {running.length - SHOWN_DOWNLOADS} more</p>}
      <Notices summary="could not be served" notices={share.failures} count={share.failureCount} open />
      {!isOver && <Notices summary="left out" notices={share.skipped} count={share.skippedCount} />}
    </Row>
  );
}

export function InboxRow({ link, inbox }: { link: WebLink; inbox: NonNullable<WebLink['inbox']> }): ReactNode {
  const [shown, setShown] = useState(VISITORS);
  const visitors = [...useLinks(({ conversations }) => conversations).values()]
    .filter((each) => each.inbox === link.id)
    .sort((a, b) => Number(b.unread > 0) - Number(a.unread > 0) || (b.last?.at ?? b.at) - (a.last?.at ?? a.at));
  const isOver = link.state === 'closed';
  const whileOpen: Command[] = [
    { label: 'Limits…', icon: SlidersHorizontal, run: () => changeLimits(link) },
    { label: 'Close link', icon: Unlink, danger: true, startsGroup: true, run: () => close(link) },
  ];
  const commands = [
    ...(isOver ? [] : whileOpen),
    { label: 'Delete inbox', icon: Trash2, danger: true, run: () => destroy(link) },
  ];
  const details = [
    <LinkState key="state" link={link} />,
    isOver ? formatBytes(inbox.bytes) : `${formatBytes(inbox.bytes)} of ${formatBytes(inbox.limits.storageBytes)} used`,
    inbox.arriving > 0 && `${plural(inbox.arriving, 'post')} arriving`,
    expiryOf(link),
  ];
  const actions = (
    <>
      <UrlButtons link={link} />
      <MenuButton label="Inbox options" icon={Ellipsis} commands={commands} />
    </>
  );
  return (
    <Row icon={Inbox} name={link.name} details={details} isOver={isOver} actions={actions}>
      {visitors.length > 0 && (
        <ul className="visitors" aria-label="Conversations">
          {visitors.slice(0, shown).map((conversation) => (
            <VisitorRow key={conversation.id} conversation={conversation} />
          ))}
        </ul>
      )}
      {visitors.length > shown && (
        <div>
          <Button onPress={() => setShown(shown + VISITORS)}>Show more</Button>
        </div>
      )}
    </Row>
  );
}

function VisitorRow({
  conversation: { id, number, last, at, unread },
}: {
  conversation: VisitorConversation;
}): ReactNode {
  const now = useNow();
  const words = last && (last.text.trim() === '' ? plural(last.files, 'file') : last.text);
  return (
    <li>
      <button type="button" data-unread={unread > 0 || undefined} onClick={() => showVisitor(id)}>
        <VenetianMask size={16} />
        <strong>Visitor {number}</strong>
        <span className="grow truncate">
          {last?.direction === 'out' && 'You: '}
          <bdi>{words}</bdi>
        </span>
        {unread > 0 && (
          <span className="count">
            {formatBadge(unread)}
            <span className="visually-hidden"> unread</span>
          </span>
        )}
        <time>{formatRecent(last?.at ?? at, now)}</time>
      </button>
    </li>
  );
}
