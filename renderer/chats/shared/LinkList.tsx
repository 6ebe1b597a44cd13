import { CircleAlert, Copy, Link, MessageSquare } from 'lucide-react';
import { type ReactNode, useCallback, useEffect, useState } from 'react';
import { Virtuoso } from 'react-virtuoso';
import type { Message } from '../../../main/features/chat/contract';
import { call } from '../../state/call';
import { authorName } from '../../state/chat';
import { useMirror } from '../../state/engine';
import { showMessage } from '../../state/navigation';
import { IconButton } from '../../ui/Button';
import { formatMoment } from '../../ui/format';
import { Empty } from '../../ui/layout';
import { announce, attempt } from '../../ui/Toasts';
import { useLoaded } from '../../ui/use-loaded';
import { parseMarkup } from '../markup';

/** Every link holds it. */
const MARK = '://';
const PAGE = 200;
/** Further ones are fetched as the list is scrolled. */
const ENOUGH_LINKS = 50;

interface Found {
  message: Message;
  link: string;
}

function linksIn(message: Message): Found[] {
  const pieces = message.kind === 'text' ? parseMarkup(message.text) : [];
  const links = new Set(pieces.filter(({ kind }) => kind === 'link').map(({ text }) => text));
  return [...links].map((link) => ({ message, link }));
}

async function findLinks(
  chat: string,
  wanted: number,
  signal: AbortSignal,
): Promise<{ found: Found[]; more: boolean }> {
  const found: Found[] = [];
  for (let offset = 0; ; offset += PAGE) {
    const page = await call('chat.search', { chat, words: MARK, offset, limit: PAGE }, signal);
    found.push(...page.flatMap(linksIn));
    if (page.length < PAGE || found.length >= wanted) return { found, more: page.length === PAGE };
  }
}

/** Counts the changes to a chat that could add or take away a link. */
function useLinkChanges(chat: string): number {
  const [changes, setChanges] = useState(0);
  useEffect(
    () =>
      window.clove.onEvent((event) => {
        const message = event.type === 'message' || event.type === 'message-changed' ? event.message : undefined;
        const isRelevant = message
          ? message.chat === chat &&
            (message.text.includes(MARK) || message.edited === true || message.deleted === true)
          : event.type === 'message-removed' && event.chat === chat;
        if (isRelevant) setChanges((count) => count + 1);
      }),
    [chat],
  );
  return changes;
}

export function LinkList({ chat, onLeave }: { chat: string; onLeave: () => void }): ReactNode {
  const [wanted, setWanted] = useState(ENOUGH_LINKS);
  const changes = useLinkChanges(chat);
  const { value, error } = useLoaded(
    useCallback(async (signal) => ({ ...(await findLinks(chat, wanted, signal)), changes }), [chat, wanted, changes]),
  );
  if (error !== undefined) {
    return (
      <Empty icon={CircleAlert} title="The links could not be read">
        {error}
      </Empty>
    );
  }
  if (!value) return null;
  if (value.found.length === 0) {
    return (
      <Empty icon={Link} title="No links">
        Web addresses in this chat’s messages gather here. Clove never fetches them.
      </Empty>
    );
  }
  return (
    <Virtuoso
      data={value.found}
      endReached={() => value.more && setWanted(2 * value.found.length)}
      itemContent={(_, found) => <Row {...found} onLeave={onLeave} />}
    />
  );
}

function Row({ message, link, onLeave }: Found & { onLeave: () => void }): ReactNode {
  const author = useMirror((mirror) => authorName(mirror, message.from, message.chat));
  function show(): void {
    onLeave();
    showMessage(message);
  }
  return (
    <article className="shared-row row" aria-label={link}>
      <div className="grow">
        <button type="button" className="shared-link" onClick={() => attempt(window.clove.openWebLink(link))}>
          {link}
        </button>
        <p className="drop-detail">
          <bdi>{author}</bdi> · <time>{formatMoment(message.at)}</time>
        </p>
      </div>
      <IconButton
        icon={Copy}
        label="Copy link"
        onPress={() => attempt(window.clove.copy(link).then(() => announce('Copied')))}
      />
      <IconButton icon={MessageSquare} label="Show in the chat" onPress={show} />
    </article>
  );
}
