import { Paperclip, VenetianMask } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import {
  Collection,
  Header,
  ListBox,
  ListBoxItem,
  ListBoxSection,
  ListLayout,
  Virtualizer,
} from 'react-aria-components';
import type { Message } from '../../../main/features/chat/contract';
import type { Post } from '../../../main/features/web/contract';
import { ChatName } from '../../chat-picker/ChatName';
import { authorName, type Chat, findChat } from '../../state/chat';
import { useMirror } from '../../state/engine';
import { useLinks } from '../../state/links';
import { showChat, showMessage, showVisitor } from '../../state/navigation';
import { Avatar } from '../../ui/Avatar';
import { Banner } from '../../ui/Banner';
import { Button } from '../../ui/Button';
import { formatRecent, plural } from '../../ui/format';
import { snippet } from '../../ui/hits';
import { Marked } from '../../ui/Marked';
import { useNow } from '../../ui/use-now';
import { ChatRow } from '../ChatRow';
import { endSearch } from './state';
import { useHits } from './use-hits';
import { usePostHits } from './use-post-hits';

const LAYOUT = { rowSize: 66, headingSize: 30, padding: 6 };

interface Props {
  query: string;
  within: string | null;
  /** Those whose names match. */
  chats: Chat[];
}

export function Results({ query, within, chats }: Props): ReactNode {
  const { answer, more } = useHits(query, within ?? undefined);
  const hits = useMemo(
    () =>
      answer?.messages.map((message) => ({ id: `${message.chat} ${message.id}`, message, words: answer.words })) ?? [],
    [answer],
  );
  const posts = usePostHits(within === null ? query : '');
  const settled = answer?.words === query;
  if (answer?.failure !== undefined) {
    return (
      <div className="chat-list-note">
        <Banner tone="bad">{answer.failure}</Banner>
      </div>
    );
  }
  const count = chats.length + hits.length + posts.length;
  const summary = count === 0 ? `Nothing found for “${query}”` : plural(count, 'result');
  return (
    <>
      <p role="status" className={count === 0 ? 'chat-list-empty soft small' : 'visually-hidden'}>
        {settled ? summary : 'Searching…'}
      </p>
      {count > 0 && (
        <Virtualizer key={query} layout={ListLayout} layoutOptions={LAYOUT}>
          <ListBox className="chat-rows" aria-label="Search results">
            {chats.length > 0 && (
              <ListBoxSection id="chats">
                <Header className="chat-rows-heading">Chats</Header>
                <Collection items={chats}>
                  {(chat) => (
                    <ListBoxItem
                      textValue={chat.title}
                      className="chat-option"
                      onAction={() => {
                        endSearch();
                        showChat(chat.id);
                      }}
                    >
                      <ChatRow chat={chat} />
                    </ListBoxItem>
                  )}
                </Collection>
              </ListBoxSection>
            )}
            {hits.length > 0 && (
              <ListBoxSection id="messages">
                <Header className="chat-rows-heading">Messages</Header>
                <Collection items={hits}>
                  {({ message, words }) => (
                    <ListBoxItem
                      textValue={message.text.slice(0, 40)}
                      className="chat-option"
                      onAction={() => showMessage(message, words)}
                    >
                      <Hit message={message} words={words} />
                    </ListBoxItem>
                  )}
                </Collection>
              </ListBoxSection>
            )}
            {posts.length > 0 && (
              <ListBoxSection id="posts">
                <Header className="chat-rows-heading">In your inboxes</Header>
                <Collection items={posts}>
                  {(post) => (
                    <ListBoxItem
                      textValue={post.text.slice(0, 40) || 'Files'}
                      className="chat-option"
                      onAction={() => showVisitor(post.conversation)}
                    >
                      <PostHit post={post} words={query} />
                    </ListBoxItem>
                  )}
                </Collection>
              </ListBoxSection>
            )}
          </ListBox>
        </Virtualizer>
      )}
      {answer?.full && (
        <div className="chat-list-note">
          {more ? (
            <Button onPress={more}>Show older results</Button>
          ) : (
            <p className="soft small">
              These are the newest {hits.length.toLocaleString()}. Add a word to narrow them.
            </p>
          )}
        </div>
      )}
    </>
  );
}

function Hit({ message, words }: { message: Message; words: string }): ReactNode {
  const title = useMirror((mirror) => findChat(mirror, message.chat)?.title ?? '');
  const author = useMirror((mirror) => authorName(mirror, message.from, message.chat));
  const line = useMemo(() => snippet(message.text, words), [message.text, words]);
  return (
    <div className="chat-row">
      <Avatar seed={message.chat} size={32} />
      <div className="grow">
        <div className="chat-row-line">
          <span className="chat-row-title truncate">
            <ChatName chat={{ id: message.chat, title }} />
          </span>
          <time>{formatRecent(message.at, useNow())}</time>
        </div>
        <span className="chat-row-preview chat-hit">
          {message.from !== message.chat && <bdi>{author}: </bdi>}
          {message.kind === 'file' && <Paperclip size={12} />}
          <bdi>
            <Marked text={line} words={words} />
          </bdi>
        </span>
      </div>
    </div>
  );
}

function PostHit({ post, words }: { post: Post; words: string }): ReactNode {
  const number = useLinks(({ conversations }) => conversations.get(post.conversation)?.number);
  const line = useMemo(
    () => snippet([post.text, ...post.files.map(({ name }) => name)].join(' '), words),
    [post, words],
  );
  return (
    <div className="chat-row">
      <VenetianMask size={32} strokeWidth={1.25} className="soft" />
      <div className="grow">
        <div className="chat-row-line">
          <span className="chat-row-title truncate">Visitor {number}</span>
          <time>{formatRecent(post.at, useNow())}</time>
        </div>
        <span className="chat-row-preview chat-hit">
          {post.direction === 'out' && 'You: '}
          <bdi>
            <Marked text={line} words={words} />
          </bdi>
        </span>
      </div>
    </div>
  );
}
