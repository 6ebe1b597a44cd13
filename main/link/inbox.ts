import { fromHex, sameBytes } from '../base';
import type { Address } from '../sam';
import type { Reader, Row, Tx } from '../store';
import type { LinkContext } from './context';
import { MAX_TAKEN, takenFrame } from './frames';
import type { RawEvent } from './frames';
import { MAX_HELD_EVENTS, SEEN_IDS } from './limits';
import { enqueue } from './outbox';
import type { Span } from './ranges';
import { eventKey, heldTable, seenTable } from './tables';
import type { Positions } from './tables';
import { MAX_WITHHELD_RANGES } from './wire';
import type { Envelope, Position } from './wire';

type Tally = Pick<Positions, 'withheld' | 'withholding' | 'seen'>;

/** As with a full disk, the sender keeps what is not taken, and backs off. */
export function isFull(context: LinkContext, reader: Reader, address: Address): boolean {
  return context.intakeLimits.some((isReached) => isReached(reader, address));
}

/**
 * Takes the events that follow our position, however they came, for as long as `next` gives one that fits.
 * Gives the last sequence number that we then hold, and whether the next event found no room among the held ones.
 */
export async function admit(
  context: LinkContext,
  tx: Tx,
  address: Address,
  next: (seq: number) => Envelope | undefined,
): Promise<{ through: number; noRoom: boolean }> {
  const { positions, peers, frames } = context;
  const row = positions.within(tx, address);
  if (!row?.value.received) return { through: 0, noRoom: false };
  let noRoom = false;
  const { withheld, withholding, seen } = row.value;
  let tally: Tally = { withheld, withholding, seen };
  let received: Position = row.value.received;
  // An event may end the link itself.
  for (let envelope; positions.within(tx, address)?.id === row.id && (envelope = next(received.seq + 1));) {
    const [id, previous, kind, body] = envelope;
    if (!sameBytes(previous, received.id)) break;
    noRoom = frames.isForContacts(kind) && (peers.within(tx, address)?.value.held ?? 0) >= MAX_HELD_EVENTS;
    if (noRoom) break;
    received = { epoch: received.epoch, seq: received.seq + 1, id };
    let noted = await tx.find(seenTable, eventKey({ link: row.id, id }));
    if (!noted) {
      const held = await withhold(context, tx, address, row.id, { id, kind, body });
      noted = await tx.insert(seenTable, { link: row.id, id, held });
      tally = { ...tally, seen: await prune(tx, noted, tally.seen) };
      const peer = peers.within(tx, address)?.value;
      if (peer && held === undefined) await frames.event(tx, 'receive', peer, { id, kind, body });
    }
    if (noted.value.held !== undefined)
      tally = { ...tally, withheld: including(tally, received.seq), withholding: true };
    else if (frames.isForContacts(kind)) tally = { ...tally, withholding: undefined };
  }
  if (received !== row.value.received && positions.within(tx, address)?.id === row.id)
    await positions.patch(tx, address, { ...tally, received });
  return { through: received.seq, noRoom };
}

/** Moves our position to where the sender says that it is, and notes the event there as seen. */
export async function skipTo(
  context: LinkContext,
  tx: Tx,
  row: Row<Positions>,
  from: Position,
  unseen: boolean,
): Promise<void> {
  const { address, received, seen } = row.value;
  const sameEpoch = received !== undefined && sameBytes(received.epoch, from.epoch);
  await context.positions.patch(tx, address, {
    received: from,
    seen: unseen ? await prune(tx, await tx.insert(seenTable, { link: row.id, id: from.id }), seen) : seen,
    ...(!sameEpoch && { withheld: undefined, withholding: undefined }),
  });
}

/** Hands on what a peer wrote before becoming a contact, and gives them the receipt for it. */
export async function releaseHeld(context: LinkContext, tx: Tx, address: Address): Promise<void> {
  const { positions, peers, frames } = context;
  const link = positions.within(tx, address)?.id;
  const peer = peers.within(tx, address)?.value;
  if (link === undefined || !peer?.held || !peer.roles.includes('contact')) return;
  const ids: Uint8Array[] = [];
  for (let row; (row = (await tx.list(heldTable, { owner: link, limit: 1 }))[0]);) {
    await tx.delete(heldTable, row.id);
    await tx.put(seenTable, { link, id: row.value.id });
    await frames.event(tx, 'receive', peer, row.value);
    ids.push(row.value.id);
  }
  await peers.patch(tx, address, { held: 0 });
  while (ids.length > 0) await enqueue(context, tx, address, takenFrame, { ids: ids.splice(0, MAX_TAKEN) });
}

/** Erases what a peer wrote without being a contact. They never get a receipt for it. */
export async function eraseHeld(context: LinkContext, tx: Tx, address: Address): Promise<void> {
  const peer = context.peers.within(tx, address)?.value;
  const link = context.positions.within(tx, address)?.id ?? peer?.link;
  if (link === undefined || !peer?.held) return;
  await tx.deleteOwned(heldTable, link);
  if (peer.roles.length > 0 || peer.blocked) await context.peers.patch(tx, address, { held: 0 });
  else await context.peers.delete(tx, address);
  tx.scrub();
}

/** Gives the events that were kept from a link that has ended to the one that follows it. */
export async function moveHeld(tx: Tx, from: number, link: number): Promise<void> {
  for (let row; (row = (await tx.list(heldTable, { owner: from, limit: 1 }))[0]);) {
    await tx.delete(heldTable, row.id);
    const moved = await tx.insert(heldTable, { ...row.value, link });
    await tx.put(seenTable, { link, id: row.value.id, held: moved.id });
  }
}

/** Holds or throws away an event that may not be handed on now. Gives its `held` for the table of seen ids. */
async function withhold(
  context: LinkContext,
  tx: Tx,
  address: Address,
  link: number,
  event: RawEvent,
): Promise<number | undefined> {
  const { peers, frames } = context;
  const peer = peers.within(tx, address)?.value;
  if (!peer || !frames.isForContacts(event.kind)) return undefined;
  const isContact = peer.roles.includes('contact');
  if (isContact && peer.discardBefore === undefined) return undefined;
  const { authored, recalls } = frames.traitsOf(event);
  if (authored && peer.discardBefore !== undefined) {
    if ((authored.at ?? 0) < peer.discardBefore) return 0;
    await peers.patch(tx, address, { discardBefore: undefined });
  }
  if (isContact) return undefined;
  const recalled = recalls === undefined ? 0 : await eraseRecalled(context, tx, link, recalls);
  await peers.patch(tx, address, { held: peer.held + 1 - recalled });
  return (await tx.insert(heldTable, { link, ...event })).id;
}

/** Gives the number of held events that it erased. */
async function eraseRecalled(context: LinkContext, tx: Tx, link: number, id: string): Promise<number> {
  const held = (await tx.find(seenTable, eventKey({ link, id: fromHex(id) })))?.value.held;
  if (!held || !(await tx.get(heldTable, held))) return 0;
  const gone = [held];
  for (let rows, after = held; (rows = await tx.list(heldTable, { owner: link, after, limit: 32 })).length > 0;) {
    for (const row of rows) {
      after = row.id;
      if (context.frames.traitsOf(row.value).amends === id) gone.push(row.id);
    }
  }
  for (const row of gone) await tx.delete(heldTable, row);
  tx.scrub();
  return gone.length;
}

/** Past the limit the two oldest ranges become one, which can cost a receipt but never gives a false one. */
function including({ withheld = [], withholding }: Tally, seq: number): Span[] {
  const last = withheld.at(-1);
  if (last && withholding) return [...withheld.slice(0, -1), [last[0], seq]];
  const [oldest, second, ...rest] = withheld;
  const earlier: Span[] =
    oldest && second && withheld.length === MAX_WITHHELD_RANGES ? [[oldest[0], second[1]], ...rest] : withheld;
  return [...earlier, [seq, seq]];
}

async function prune(tx: Tx, noted: Row<{ link: number }>, seen: Tally['seen']): Promise<Tally['seen']> {
  if (seen && seen.count < SEEN_IDS) return { ...seen, count: seen.count + 1 };
  if (seen) await tx.deleteOwned(seenTable, noted.value.link, seen.since);
  return { since: noted.id, count: 1 };
}
