import { inEnglish } from '../../../locales';
import type { Row } from '../../store';
import { noticeViews } from '../transfers';
import type { Get, Post, VisitorConversation, WebLink } from './contract';
import type { GetProgress } from './get/download';
import type { LiveLink } from './open-links';
import type { ConversationRecord, GetRecord, LinkRecord, PostRecord } from './tables';
import { urlOf } from './urls';

/** `expiresAt` is by the user's clock, and `bytes` is what an inbox holds. */
export function linkView(
  record: LinkRecord,
  live: LiveLink,
  facts: { expiresAt: number | null; bytes: number },
): WebLink {
  const { id, name, at, address, access, closed, share, inbox } = record;
  const { running = [], failures = [], failureCount = 0 } = live.share ?? {};
  return {
    ...{ id, name, at, expiresAt: facts.expiresAt, closedBy: closed ?? null },
    kind: share ? 'share' : 'inbox',
    url: access ? urlOf(address, access.secret) : null,
    state: access ? live.reach : 'closed',
    ...(share && {
      share: {
        ...{ kind: share.kind, size: share.size, files: share.files, once: share.once, downloads: share.downloads },
        ...{ running, failures: noticeViews(failures), failureCount },
        ...{ skipped: noticeViews(share.skipped), skippedCount: share.skippedCount },
      },
    }),
    ...(inbox && { inbox: { limits: { ...inbox.limits }, bytes: facts.bytes, arriving: live.arriving } }),
  };
}

export function conversationView({
  id,
  inbox,
  number,
  at,
  last,
  unread,
  bytes,
}: ConversationRecord): VisitorConversation {
  return {
    ...{ id, inbox, number, at, unread, bytes },
    last: last ? { text: last.text, files: last.files, direction: last.isOwn ? 'out' : 'in', at: last.at } : null,
  };
}

export function postView({ id: position, value }: Row<PostRecord>): Post {
  const { id, conversation, isOwn, text, files, at } = value;
  return {
    ...{ id, conversation, position, text, at },
    direction: isOwn ? 'out' : 'in',
    files: files.map(({ name, size }) => ({ name, size })),
  };
}

export function getView(record: GetRecord, progress: GetProgress | undefined): Get {
  const { id, host, name, phase, size, files, path, problem, failures, failureCount, at, url } = record;
  const live = phase === 'running' ? progress : undefined;
  return {
    ...{ id, host, name, size, files, path, at, failures: noticeViews(failures), failureCount },
    ...{ bytes: live?.bytes ?? record.bytes, speed: Math.round(live?.speed ?? 0), streams: live?.streams ?? 0 },
    state: phase === 'running' ? (live?.state ?? 'waiting') : phase,
    ...(problem ? { problem: inEnglish(problem), problemPhrase: problem } : { problem: null }),
    canResume: url !== undefined && phase !== 'running',
  };
}
