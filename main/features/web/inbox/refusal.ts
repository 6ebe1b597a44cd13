import { type Phrase, phrase } from '../../../base';
import { MAX_MESSAGE_BYTES } from '../../chat';
import { sizeText } from '../http/markup';
import type { InboxLimits } from '../limits';

/** Why a visitor's post is not taken. */
export class PostRefused extends Error {
  override readonly name = 'PostRefused';

  constructor(
    readonly status: number,
    readonly told: Phrase,
  ) {
    super(told.id);
  }
}

export const refusals = {
  malformed: () => new PostRefused(400, phrase('web.page.malformed')),
  empty: () => new PostRefused(400, phrase('web.page.empty')),
  slow: () => new PostRefused(408, phrase('web.page.slow')),
  gone: () => new PostRefused(410, phrase('web.page.conversationGone')),
  tooLong: () => new PostRefused(413, phrase('web.page.tooLong', { size: sizeText(MAX_MESSAGE_BYTES) })),
  tooLarge: ({ postBytes }: InboxLimits) =>
    new PostRefused(413, phrase('web.page.tooLarge', { size: sizeText(postBytes) })),
  tooManyFiles: ({ filesInPost }: InboxLimits) =>
    new PostRefused(413, phrase('web.page.tooManyFiles', { limit: filesInPost })),
  tooOften: () => new PostRefused(429, phrase('web.page.tooOften')),
  full: () => new PostRefused(507, phrase('web.page.full')),
};
