import type { Clock } from '../../base';
import type { Handlers } from '../../base/contract';
import { closest, CloveError, oneLine, phrase } from '../../base';
import type { Link } from '../../link';
import type { Store, Tx } from '../../store';
import type { Chats } from '../chat';
import type { Directory } from '../contacts';
import { currentTerm } from './terms';
import type { Group, groupsContract } from './contract';
import type { Groups } from './groups';
import { assertMember } from './terms';
import type { GroupRecord } from './tables';

/** How long joining waits for a creator who is online. */
const JOIN_WAIT_MS = 30_000;
/** Groups that the user is in or invited to. Each costs links to up to 49 others. */
const MAX_GROUPS = 500;

export interface GroupsHandlerOptions {
  groups: Groups;
  store: Store;
  link: Link;
  directory: Directory;
  chats: Pick<Chats, 'shrink'>;
  clock: Clock;
}

export function groupsHandlers(options: GroupsHandlerOptions): Handlers<typeof groupsContract> {
  const { groups, store, link, directory, chats, clock } = options;
  const { records, history, invitations, membership } = groups;

  const resolve = (who: string, preferred?: Group['state']): GroupRecord => {
    const record = groups.named(who, preferred);
    if (!record) throw new CloveError('not-found', phrase('groups.unknownName', { name: oneLine(who) }));
    return record;
  };
  const within = (tx: Tx, id: string): GroupRecord => records.within(tx, id)?.value ?? resolve(id);
  const change = async (
    who: string,
    job: (tx: Tx, group: GroupRecord) => Promise<void>,
    preferred?: Group['state'],
  ): Promise<Group> => {
    const { id } = resolve(who, preferred);
    await store.write((tx) => job(tx, within(tx, id)));
    return groups.view(resolve(id));
  };
  const asCreator = (who: string, job: (tx: Tx, group: GroupRecord) => Promise<void>): Promise<Group> =>
    change(who, (tx, group) => {
      assertMember(group);
      if (group.creator !== link.address) throw new CloveError('refused', phrase('groups.creatorOnly'));
      return job(tx, group);
    });
  const invite = async (tx: Tx, id: string, members: string[]): Promise<void> => {
    for (const who of members) await invitations.invite(tx, within(tx, id), directory.recipient(who));
  };

  return {
    'groups.list': () => groups.list(),
    'groups.create': async ({ name, members }) => {
      const id = await store.write(async (tx) => {
        if (records.allWithin(tx).length >= MAX_GROUPS)
          throw new CloveError('too-large', phrase('groups.tooMany', { limit: MAX_GROUPS }));
        const id = await invitations.create(tx, name);
        await invite(tx, id, members);
        return id;
      });
      return groups.view(resolve(id));
    },
    'groups.invite': ({ group, members }) => asCreator(group, (tx, { id }) => invite(tx, id, members)),
    'groups.join': async ({ group: who }, signal) => {
      const join = async (tx: Tx, group: GroupRecord): Promise<void> => {
        if (group.state === 'invited') await invitations.agree(tx, group);
        else if (group.state !== 'joining' && group.state !== 'member')
          throw new CloveError('refused', phrase('groups.needsInvitation'));
      };
      const group = await change(who, join, 'invited');
      return group.state === 'joining' && link.presenceOf(group.creator) === 'online'
        ? admission(groups, clock, group, signal)
        : group;
    },
    'groups.leave': ({ group }) =>
      change(group, async (tx, record) => {
        assertMember(record);
        for (const { address } of record.invited) await invitations.dismiss(tx, record.id, address);
        await history.leave(tx, record.id);
      }),
    'groups.remove': ({ group, member }) =>
      asCreator(group, (tx, record) => {
        const address = personIn(groups.view(record), member) ?? directory.resolve(member).address;
        if (address === link.address) throw new CloveError('refused', phrase('groups.removeSelf'));
        if (!currentTerm(record, address) && !record.invited.some((each) => each.address === address))
          throw new CloveError('not-found', phrase('groups.notMember'));
        return invitations.dismiss(tx, record.id, address);
      }),
    'groups.rename': ({ group, name }) =>
      asCreator(group, async (tx, record) => {
        if (name !== record.name) await history.changeRoster(tx, record.id, { change: 'rename', name });
      }),
    'groups.delete': async ({ group }) => {
      const { id, state } = resolve(group, 'invited');
      if (state === 'leaving' || state === 'left' || state === 'removed') await chats.shrink(id);
      return store.write(async (tx) => {
        const record = within(tx, id);
        if (record.state === 'member') throw new CloveError('refused', phrase('groups.leaveFirst'));
        // The creator may have our card, or may not have heard of our leaving.
        if (record.state !== 'left' && record.state !== 'removed')
          await invitations.decline(tx, record.creator, record.id);
        if (record.state === 'invited' || record.state === 'joining') await invitations.drop(tx, record);
        else await membership.delete(tx, record.id);
        return null;
      });
    },
  };
}

/** A member need not be a contact any more, so they are first looked for in the group. */
function personIn({ members }: Group, who: string): Group['creator'] | undefined {
  const wanted = oneLine(who).toLowerCase();
  const named = closest(members, who);
  return (members.find(({ address }) => address === wanted) ?? (named.length === 1 ? named[0] : undefined))?.address;
}

function admission({ events }: Groups, clock: Clock, joining: Group, signal: AbortSignal): Promise<Group> {
  return new Promise((resolve) => {
    const finish = (group: Group): void => {
      unsubscribe();
      cancel();
      signal.removeEventListener('abort', giveUp);
      resolve(group);
    };
    const giveUp = (): void => finish(joining);
    const cancel = clock.after(JOIN_WAIT_MS, giveUp);
    const unsubscribe = events.on((event) => {
      if (event.type === 'group' && event.group.id === joining.id && event.group.state !== 'joining')
        finish(event.group);
    });
    signal.addEventListener('abort', giveUp);
  });
}
