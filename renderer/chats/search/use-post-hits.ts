import { useCallback } from 'react';
import type { Post } from '../../../main/features/web/contract';
import { call } from '../../state/call';
import { useLinks } from '../../state/links';
import { useLoaded } from '../../ui/use-loaded';

const NONE: Post[] = [];

/** The newest posts in inboxes that hold the words. It asks again whenever a conversation changes. */
export function usePostHits(words: string): Post[] {
  const conversations = useLinks((mirror) => mirror.conversations);
  const find = useCallback(
    async (signal: AbortSignal) =>
      words === '' || conversations.size === 0 ? NONE : call('inbox.search', { words }, signal),
    [words, conversations],
  );
  return useLoaded(find).value ?? NONE;
}
