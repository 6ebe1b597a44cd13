import { CloveError, nextOf, phrase } from '../../base';
import type { Handlers } from '../../base/contract';
import type { linksContract, WebLink } from './contract';
import type { Conversations } from './inbox/conversations';
import { INBOX_LIMITS, type InboxLimits } from './limits';
import type { OpenLinks } from './open-links';
import type { SealedStock } from './sealed-stock';
import { type PreparingDeps, prepareShare } from './share/preparing';

export interface LinkHandlerDeps extends PreparingDeps {
  links: OpenLinks;
  conversations: Conversations;
  stock: SealedStock;
  viewOf: (id: string) => WebLink;
  /** Aborts when the engine stops. */
  stopping: AbortSignal;
}

/** What is not given stays as it was, or else as it usually is. */
function limitsOf(given: Partial<InboxLimits> = {}, before?: InboxLimits): InboxLimits {
  const valueOf = (key: keyof InboxLimits): number => given[key] ?? before?.[key] ?? INBOX_LIMITS[key].usual;
  return {
    ...{ postBytes: valueOf('postBytes'), filesInPost: valueOf('filesInPost'), storageBytes: valueOf('storageBytes') },
    ...{
      postsPerHour: valueOf('postsPerHour'),
      connections: valueOf('connections'),
      slowSeconds: valueOf('slowSeconds'),
    },
  };
}

export function linkHandlers(deps: LinkHandlerDeps): Handlers<typeof linksContract> {
  const { store, records, links, conversations, stock, viewOf, stopping } = deps;

  const close = async (id: string): Promise<null> => {
    await store.write((tx) =>
      conversations.of(id, tx).length > 0 ? records.close(tx, id, 'closed') : records.remove(tx, id),
    );
    await links.settled();
    await stock.settled();
    return null;
  };

  return {
    'links.list': () => records.all().map(({ id }) => viewOf(id)),

    'links.share': async (request, signal) =>
      viewOf(await prepareShare(deps, request, AbortSignal.any([signal, stopping]))),

    async 'links.openInbox'({ name, expiresInSeconds, limits }) {
      const inbox = { limits: limitsOf(limits), visitors: 0 };
      return viewOf((await store.write((tx) => records.add(tx, { name, expiresInSeconds, inbox }))).value.id);
    },

    async 'links.setLimits'({ id: given, limits }) {
      const { id } = records.resolve(given);
      await store.write(async (tx) => {
        const inbox = records.within(tx, id)?.value.inbox;
        if (!inbox) throw new CloveError('invalid', phrase('web.notAnInbox'));
        await records.patch(tx, id, { inbox: { ...inbox, limits: limitsOf(limits, inbox.limits) } });
      });
      return viewOf(id);
    },

    async 'links.waitReachable'({ id: given }, signal) {
      const { id } = records.resolve(given);
      while (viewOf(id).state === 'offline' || viewOf(id).state === 'starting') await nextOf(links.changed, signal);
      return viewOf(id);
    },

    'links.close': ({ id }) => close(records.resolve(id).id),

    async 'links.delete'({ id: given }) {
      const { id } = records.resolve(given);
      await close(id);
      for (const conversation of conversations.of(id)) await conversations.delete(conversation.id);
      return close(id);
    },
  };
}
