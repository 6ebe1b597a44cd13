import { phrase } from '../../base';
import type { Phrase } from '../../base';
import { LOG_LOSS } from '../../store';
import type { Loss } from '../../store';

/** What the rows of each table are to the user, in the order in which they are told. The first pattern that fits counts. */
const KINDS: readonly [kind: string, tables: RegExp][] = [
  ['latest', new RegExp(`^${LOG_LOSS}$`)],
  ['messages', /^(messages|link_held)$/],
  ['drafts', /^(drafts|composers)$/],
  ['chats', /^(chats|deadlines)$/],
  ['contacts', /^(contacts|link_peers)$/],
  ['delivery', /^link_(?!.*_spare$)/],
  ['groups', /^group(?!.*_spare$)/],
  ['transfers', /^transfer/],
  ['mailbox', /^mailbox_/],
  ['web', /^web_/],
  ['settings', /^preferences$/],
  ['index', /^search_blocks$/],
  ['other', /^/],
];

/** A phrase for each kind of thing that damage has struck. */
export function describeLosses(losses: readonly Loss[]): Phrase[] {
  return KINDS.flatMap(([kind]) => {
    const ofKind = losses.filter(({ table }) => KINDS.find(([, tables]) => tables.test(table))?.[0] === kind);
    if (ofKind.length === 0) return [];
    const count = ofKind.reduce((sum, loss) => sum + loss.count, 0);
    const what = phrase('profile.lost', { kind, count });
    const isOpenEnded = count > 0 && kind !== 'index' && ofKind.some((loss) => loss.more ?? loss.count === 0);
    return [isOpenEnded ? phrase('profile.lostAtLeast', { what }) : what];
  });
}

/** Says what damage has cost the profile, if anything. */
export function damageNotice(losses: readonly Loss[]): Phrase | undefined {
  return losses.length > 0 ? phrase('profile.damage', { what: describeLosses(losses) }) : undefined;
}
