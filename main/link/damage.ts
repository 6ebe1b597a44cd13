import type { Tx } from '../store/table';
import type { LinkContext } from './context';
import { mendOutbox } from './outbox-mending';
import { heldTable, keysTable, outboxTable, peersTable, positionsTable, seenTable, withheldTable } from './tables';
import type { PeerRecord } from './tables';
import { START, TOKEN_BYTES } from './wire';

/**
 * Makes the link's tables fit each other again after damage. A ratchet that is gone needs nothing here: the next call
 * to that peer starts a new session.
 */
export async function mendLinks(context: LinkContext): Promise<void> {
  const { store, peers, keys, positions, log } = context;
  store.handleDamage(outboxTable, async (tx) => {
    for (const { address } of positions.allWithin(tx)) await mendOutbox(context, tx, address);
  });
  const unplaced = peers.all().filter(({ address, roles }) => roles.length > 0 && !positions.get(address));
  const unowned = keys.all().filter(({ address }) => !peers.get(address));
  if (unplaced.length + unowned.length === 0) return;
  // This cannot wait for the store's word, since features may send as they load.
  await store
    .write(async (tx) => {
      for (const peer of unplaced) await rebuildPositions(context, tx, peer);
      for (const { address } of unowned) await keys.delete(tx, address);
    })
    .catch((error: unknown) => log.error('positions not rebuilt', error));
}

/** Call it once the features listen. */
export function tellOfRebuilt(context: LinkContext): void {
  const { store, positions, frames, log } = context;
  for (const { address } of positions.all().filter(({ rebuilt }) => rebuilt)) {
    store
      .write(async (tx) => {
        await positions.patch(tx, address, { rebuilt: undefined });
        await mendOutbox(context, tx, address);
        await frames.loss(tx, address, 'position');
      })
      .catch((error: unknown) => log.error('rebuilt position not told', error));
  }
}

/** The outbox says where we stood. The peer follows us into a new epoch, and its next packet says where it stands. */
async function rebuildPositions({ positions, peers, random }: LinkContext, tx: Tx, peer: PeerRecord): Promise<void> {
  const { address, link: owner } = peer;
  const [first] = owner === undefined ? [] : await tx.list(outboxTable, { owner, limit: 1 });
  const [last] = owner === undefined ? [] : await tx.list(outboxTable, { owner, limit: 1, descending: true });
  const confirmed = first ? { seq: first.value.seq - 1, id: first.value.previous } : START;
  const queued = last ? { seq: last.value.seq, id: last.value.id } : START;
  const value = { address, epoch: random(TOKEN_BYTES), confirmed, queued, left: queued.seq, rebuilt: true };
  const row = await (owner === undefined ? positions.save(tx, value) : positions.reinstate(tx, owner, value));
  await peers.patch(tx, address, { link: row.id });
}

/** Format 1 did not note which row of positions is a peer's. */
export async function noteLinks(tx: Tx): Promise<void> {
  for (const { id, value } of await tx.list(peersTable)) {
    const link = (await tx.find(positionsTable, value.address))?.id;
    if (link !== undefined) await tx.update(peersTable, id, { ...value, link });
  }
}
