import { phrase } from '../../base';
import type { Phrase } from '../../base';
import { LOG_LOSS } from '../../store';
import type { Loss } from '../../store';

/** What the rows of each table are to the user. The first pattern that fits counts. */
const KINDS: readonly [kind: string, tables: RegExp][] = [
  ['other', /_spare$/],
  ['messages', /^(messages|link_held)$/],
  ['drafts', /^(drafts|composers)$/],
  ['chats', /^(chats|deadlines)$/],
  ['contacts', /^(contacts|link_peers)$/],
  ['delivery', /^link_/],
  ['groups', /^group/],
  ['transfers', /^transfer/],
  ['mailbox', /^mailbox_/],
  ['settings', /^preferences$/],
  ['latest', new RegExp(`^${LOG_LOSS}$`)],
];

/** Says what damage has cost the profile, if anything. */
export function damageNotice(losses: readonly Loss[]): Phrase | undefined {
  const counts = new Map<string, number>();
  for (const { table, count } of losses) {
    const kind = KINDS.find(([, tables]) => tables.test(table))?.[0] ?? 'other';
    // 0 stands for a number that is not known, and so does any sum with it.
    counts.set(kind, count === 0 || counts.get(kind) === 0 ? 0 : count + (counts.get(kind) ?? 0));
  }
  const what = Array.from(counts, ([kind, count]) => phrase('profile.lost', { kind, count }));
  return what.length > 0 ? phrase('profile.damage', { what }) : undefined;
}
