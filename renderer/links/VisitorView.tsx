import { ArrowUp, ChevronLeft, Trash2, VenetianMask } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useCallback, useEffect, useState } from 'react';
import { create } from 'zustand';
import { chatOfVisitor } from '../../main/desktop/contract';
import { MAX_POSTS_PAGE, type Post, type VisitorConversation } from '../../main/features/web/contract';
import { call } from '../state/call';
import { useLinks } from '../state/links';
import { showView } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { Button, IconButton } from '../ui/Button';
import { confirm } from '../ui/Dialog';
import { attempt } from '../ui/Toasts';
import { useAction } from '../ui/use-action';
import { useLoaded } from '../ui/use-loaded';
import { useWindowFocus } from '../ui/use-window-focus';
import { PostBubble } from './PostBubble';

/** What has been typed and not sent, by conversation, until the page is loaded anew. */
const useAnswers = create<Partial<Record<string, string>>>(() => ({}));

function destroy({ id }: VisitorConversation): void {
  confirm({
    title: 'Delete this conversation?',
    body: 'Its posts and files are destroyed, and the visitor’s link to your answers stops working.',
    submit: 'Delete',
    run: () => call('inbox.delete', { conversation: id }),
  });
}

/** The newest pages, and whether there may be more before them. */
async function postsOf(
  { id: conversation }: VisitorConversation,
  pages: number,
): Promise<{ posts: Post[]; hasMore: boolean }> {
  const posts: Post[] = [];
  while (posts.length < pages * MAX_POSTS_PAGE) {
    const page = await call('inbox.history', { conversation, before: posts[0]?.position });
    posts.unshift(...page);
    if (page.length < MAX_POSTS_PAGE) return { posts, hasMore: false };
  }
  return { posts, hasMore: true };
}

export function VisitorView({ conversation }: { conversation: VisitorConversation }): ReactNode {
  const { id, number, unread } = conversation;
  const inbox = useLinks(({ links }) => links.get(conversation.inbox));
  const [pages, setPages] = useState(1);
  const isFocused = useWindowFocus();
  const { value, error } = useLoaded(useCallback(() => postsOf(conversation, pages), [conversation, pages]));

  useEffect(() => {
    window.clove.setOpenChat(chatOfVisitor(id));
    return () => window.clove.setOpenChat(null);
  }, [id]);
  useEffect(() => {
    if (unread > 0 && isFocused) attempt(call('inbox.markRead', { conversation: id }));
  }, [id, unread, isFocused]);

  return (
    <section className="conversation visitor" aria-label="Conversation with a visitor">
      <header>
        <IconButton icon={ChevronLeft} label="Back to Links" onPress={() => showView('links')} />
        <span className="visitor-mask">
          <VenetianMask size={20} />
        </span>
        <div className="grow">
          <h1 className="truncate">Visitor {number}</h1>
          <p className="truncate soft">
            A stranger, through your inbox <bdi>{inbox?.name}</bdi>
          </p>
        </div>
        <IconButton icon={Trash2} label="Delete conversation" onPress={() => destroy(conversation)} />
      </header>
      <div className="visitor-posts" role="log" aria-label="Posts" tabIndex={0}>
        <div>
          <Banner tone="warn" title="This is not one of your contacts.">
            Anyone who has the link could have written it, whatever name they give. Your router and theirs can read what
            you write here.
          </Banner>
          {value?.hasMore && <Button onPress={() => setPages(pages + 1)}>Show earlier posts</Button>}
          {value?.posts.map((post) => (
            <PostBubble key={post.id} post={post} />
          ))}
        </div>
      </div>
      <footer>
        {error !== undefined && <Banner tone="bad">{error}</Banner>}
        {inbox?.state === 'closed' ? (
          <Banner tone="info">This inbox is closed, so the visitor can read no more answers.</Banner>
        ) : (
          <Answer id={id} />
        )}
      </footer>
    </section>
  );
}

function Answer({ id }: { id: string }): ReactNode {
  const text = useAnswers((all) => all[id] ?? '');
  const action = useAction(async () => {
    if (text.trim() === '') return;
    await call('inbox.reply', { conversation: id, text });
    // What was typed meanwhile stays.
    useAnswers.setState((all) => ({ [id]: all[id]?.startsWith(text) ? all[id].slice(text.length) : all[id] }));
  });
  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'Enter' && !event.shiftKey && !event.nativeEvent.isComposing) action.submit(event);
  }
  return (
    <>
      {action.error !== undefined && (
        <Banner tone="bad" title="Not saved. Your text is still here.">
          {action.error}
        </Banner>
      )}
      <form className="composer" onSubmit={action.submit}>
        <textarea
          aria-label="Message"
          placeholder="Answer. They see it when they come back."
          dir="auto"
          rows={1}
          autoFocus
          value={text}
          onChange={({ target }) => useAnswers.setState({ [id]: target.value })}
          onKeyDown={onKeyDown}
        />
        <IconButton type="submit" look="primary" icon={ArrowUp} label="Send" isDisabled={text.trim() === ''} />
      </form>
    </>
  );
}
