import { sameBytes } from '../base/bytes';
import type { Address } from '../sam/address';
import type { Tx } from '../store/table';
import type { LinkContext } from './context';
import { eventKey, heldTable, seenTable } from './tables';
import type { Envelope, Position } from './wire';

/** What a peer may write to us while their request to be a contact waits. The rest then waits with them. */
export const MAX_HELD_EVENTS = 1000;

/**
 * Takes the event that follows `received`, however it came, and gives the new position for the caller to save.
 * Gives `undefined` if the event follows some other one than ours.
 */
export async function admit(
  context: LinkContext,
  tx: Tx,
  address: Address,
  received: Position,
  [id, previous, kind, body]: Envelope,
): Promise<Position | undefined> {
  const { positions, peers, frames } = context;
  const link = positions.within(tx, address)?.id;
  const peer = peers.within(tx, address)?.value;
  if (link === undefined || !peer || !sameBytes(previous, received.id)) return undefined;
  if (!(await tx.find(seenTable, eventKey({ link, id })))) {
    await tx.insert(seenTable, { link, id });
    if (peer.roles.includes('contact') || !frames.isForContacts(kind)) {
      await frames.event(tx, 'receive', peer, { id, kind, body });
    } else {
      await tx.insert(heldTable, { link, id, kind, body });
      await peers.patch(tx, address, { held: peer.held + 1 });
    }
  }
  return { epoch: received.epoch, seq: received.seq + 1, id };
}

/** Hands on what a peer wrote before becoming a contact. */
export async function releaseHeld(context: LinkContext, tx: Tx, address: Address): Promise<void> {
  const { positions, peers, frames } = context;
  const link = positions.within(tx, address)?.id;
  const peer = peers.within(tx, address)?.value;
  if (link === undefined || !peer?.held || !peer.roles.includes('contact')) return;
  for (let rows; (rows = await tx.list(heldTable, { owner: link, limit: 1 })).length > 0;) {
    for (const { id, value } of rows) {
      await tx.delete(heldTable, id);
      await frames.event(tx, 'receive', peer, value);
    }
  }
  await peers.patch(tx, address, { held: 0 });
}
