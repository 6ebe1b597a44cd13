import type { Address } from '../sam';
import type { Tx } from '../store';
import type { LinkContext } from './context';
import { mendOutbox } from './outbox-mending';
import { outboxTable, peersTable, positionsTable } from './tables';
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
  store.handleDamage(positionsTable, async (tx) => {
    await rebuildAll(context, tx);
    await tell(context, tx);
  });
  const isUnplaced = ({ address, roles }: PeerRecord): boolean => roles.length > 0 && !positions.get(address);
  if (!peers.all().some(isUnplaced) && keys.all().every(({ address }) => peers.get(address))) return;
  // Features may send as they load, which is before the store announces damage.
  await store
    .write((tx) => rebuildAll(context, tx))
    .catch((error: unknown) => log.error('positions not rebuilt', error));
}

/** Call it once the features listen. */
export function tellOfRebuilt(context: LinkContext): void {
  const { store, positions, log } = context;
  if (positions.all().some(({ rebuilt }) => rebuilt))
    store.write((tx) => tell(context, tx)).catch((error: unknown) => log.error('rebuilt position not told', error));
}

async function tell(context: LinkContext, tx: Tx): Promise<void> {
  for (const { address } of context.positions.allWithin(tx).filter(({ rebuilt }) => rebuilt)) {
    await context.positions.patch(tx, address, { rebuilt: undefined });
    await mendOutbox(context, tx, address);
    await context.frames.loss(tx, address, 'position');
  }
}

async function rebuildAll(context: LinkContext, tx: Tx): Promise<void> {
  const { peers, keys } = context;
  for (const { address } of peers.allWithin(tx)) await ensurePositions(context, tx, address);
  for (const { address } of keys.allWithin(tx)) if (!peers.within(tx, address)) await keys.delete(tx, address);
}

/**
 * Rebuilds a link's positions if they are missing. The outbox says where we stood. The peer follows us into a new
 * epoch, and its next packet says where it stands.
 */
export async function ensurePositions(
  { positions, peers, random }: LinkContext,
  tx: Tx,
  address: Address,
): Promise<void> {
  const { roles = [], link: owner } = peers.within(tx, address)?.value ?? {};
  if (roles.length === 0 || positions.within(tx, address)) return;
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
