import { CloveError, decode, encode, fromHex, hex, phrase, sameBytes } from '../base';
import type { Address } from '../sam';
import type { Reader, Row, Tx } from '../store';
import { MAX_CARRIER_BYTES, MAX_EVENT_BYTES } from './channel';
import type { Frame } from './channel';
import type { LinkContext } from './context';
import { ensurePositions } from './damage';
import { helloFrame } from './frames';
import { eventsIn, mendOutbox } from './outbox-mending';
import { covers } from './ranges';
import type { Span } from './ranges';
import { eventKey, outboxTable, withheldTable } from './tables';
import type { OutboxEvent } from './tables';
import { EVENT_ID_BYTES, TOKEN_BYTES } from './wire';
import type { Position } from './wire';

/** Years of writing to someone who is away. Past it, new events are refused and none is ever dropped. */
export const MAX_OUTBOX_EVENTS = 100_000;
/** Room for the link's own events on top, or a full outbox would keep the session that drains it from starting. */
const RESERVE_EVENTS = 1000;

export function hasRoom(context: LinkContext, reader: Reader, to: Address): boolean {
  const positions = context.positions.within(reader, to)?.value;
  return positions !== undefined && positions.queued.seq - positions.confirmed.seq < MAX_OUTBOX_EVENTS;
}

export async function enqueue<T>(
  context: LinkContext,
  tx: Tx,
  to: Address,
  frame: Frame<T>,
  value: T,
  id?: string,
): Promise<string> {
  // A full disk at the start may have kept a damaged position from being rebuilt.
  await ensurePositions(context, tx, to);
  const row = context.positions.within(tx, to);
  if (!row) throw new CloveError('not-found', phrase('link.notContact'));
  const { queued, confirmed } = row.value;
  const isOwn = frame.kind.startsWith('link.');
  // Only a peer that prompts these without ever confirming one gets this far.
  if (isOwn && queued.seq - confirmed.seq >= MAX_OUTBOX_EVENTS + RESERVE_EVENTS) return '';
  if (!isOwn && !hasRoom(context, tx, to)) {
    throw new CloveError('too-large', phrase('link.outboxFull', { limit: MAX_OUTBOX_EVENTS }));
  }
  const body = encode(frame.schema.parse(value));
  if (body.length > (frame.carrier ? MAX_CARRIER_BYTES : MAX_EVENT_BYTES))
    throw new CloveError('too-large', phrase('link.eventTooLong'));
  const next = { seq: queued.seq + 1, id: id === undefined ? context.random(EVENT_ID_BYTES) : fromHex(id) };
  await tx.insert(outboxTable, { ...next, link: row.id, previous: queued.id, kind: frame.kind, body });
  await context.positions.patch(tx, to, { queued: next });
  return hex(next.id);
}

async function rowOf(
  context: LinkContext,
  reader: Reader,
  to: Address,
  id: string,
): Promise<Row<OutboxEvent> | undefined> {
  const link = context.positions.within(reader, to)?.id;
  return link === undefined ? undefined : reader.find(outboxTable, eventKey({ link, id: fromHex(id) }));
}

async function* waiting(context: LinkContext, reader: Reader, to: Address): AsyncGenerator<Row<OutboxEvent>> {
  const row = context.positions.within(reader, to);
  if (row) yield* eventsIn(reader, row.id, row.value.confirmed.seq, row.value.queued.seq);
}

export async function isWaiting(context: LinkContext, reader: Reader, to: Address, kind: string): Promise<boolean> {
  for await (const { value } of waiting(context, reader, to)) if (value.kind === kind) return true;
  return false;
}

/** False only while the event waits and nothing of it has gone to the peer or a mailbox. */
export async function hasLeft(context: LinkContext, reader: Reader, to: Address, id: string): Promise<boolean> {
  const row = await rowOf(context, reader, to, id);
  return !row || row.value.seq <= (context.positions.within(reader, to)?.value.left ?? Infinity);
}

/** Changes the body of an event that has not left, and says whether it could. */
export async function rewrite<T>(
  context: LinkContext,
  tx: Tx,
  to: Address,
  frame: Frame<T>,
  id: string,
  change: (body: T) => T,
): Promise<boolean> {
  const row = await rowOf(context, tx, to, id);
  const body = row?.value.kind === frame.kind ? decode(frame.schema, row.value.body) : undefined;
  if (!row || body === undefined || (await hasLeft(context, tx, to, id))) return false;
  await tx.update(outboxTable, row.id, { ...row.value, body: encode(frame.schema.parse(change(body))) });
  tx.scrub();
  return true;
}

/** Destroys our copy of an event. In the outbox it keeps its turn, as a kind that nobody handles. */
export async function blank(context: LinkContext, tx: Tx, to: Address, id: string): Promise<void> {
  const link = context.positions.within(tx, to)?.id;
  if (link === undefined) return;
  const key = eventKey({ link, id: fromHex(id) });
  const row = await tx.find(outboxTable, key);
  if (row) return empty(context, tx, to, row);
  const withheld = await tx.find(withheldTable, key);
  if (!withheld) return;
  await tx.delete(withheldTable, withheld.id);
  tx.scrub();
}

/** Destroys every waiting event of those kinds. */
export async function blankAll(
  context: LinkContext,
  tx: Tx,
  to: Address,
  concerned: (kind: string) => boolean,
): Promise<void> {
  for await (const row of waiting(context, tx, to)) if (concerned(row.value.kind)) await empty(context, tx, to, row);
}

async function empty(context: LinkContext, tx: Tx, to: Address, { id, value }: Row<OutboxEvent>): Promise<void> {
  await tx.update(outboxTable, id, { ...value, kind: '', body: new Uint8Array() });
  tx.scrub();
  const left = context.positions.within(tx, to)?.value.left ?? 0;
  if (value.seq > left || !context.frames.isForContacts(value.kind)) return;
  for (const listener of context.recallListeners) await listener(tx, to);
}

export async function tellKinds(context: LinkContext, tx: Tx, to: Address): Promise<void> {
  const { kinds } = context.frames;
  await enqueue(context, tx, to, helloFrame, { kinds });
  await context.peers.patch(tx, to, { toldKinds: kinds });
}

/** How far a peer holds our events, and which of them it has kept from the chat. */
export type Confirmation = Position & { withheld?: readonly Span[] | undefined };

/**
 * Takes the peer's word for how far it holds our events, and gives false if that is not an event of ours.
 * Each event names the one before it, so one matching id vouches for all the earlier ones.
 */
export async function confirm(context: LinkContext, tx: Tx, address: Address, have: Confirmation): Promise<boolean> {
  const { positions, peers, frames } = context;
  const row = positions.within(tx, address);
  const peer = peers.within(tx, address)?.value;
  if (!row || !peer || !sameBytes(have.epoch, row.value.epoch) || have.seq < row.value.confirmed.seq) return true;
  const { confirmed, queued, left } = row.value;
  const ours =
    have.seq === confirmed.seq
      ? confirmed
      : (await tx.list(outboxTable, { owner: row.id, after: have.seq - 1, limit: 1 }))[0]?.value;
  if (ours?.seq !== have.seq && have.seq <= queued.seq) return mendOutbox(context, tx, address).then(() => true);
  if (!ours || !sameBytes(ours.id, have.id)) return false;
  if (have.seq === confirmed.seq) return true;
  let reached = confirmed;
  for await (const { value } of eventsIn(tx, row.id, confirmed.seq, have.seq)) {
    const { seq, id, kind } = value;
    if (seq !== reached.seq + 1) break;
    reached = { seq, id };
    const isWithheld = frames.isForContacts(kind) && covers(have.withheld ?? [], seq);
    const body = isWithheld ? frames.keptForReceipt(value) : undefined;
    if (body) await tx.put(withheldTable, { link: row.id, id, kind, body });
    if (!isWithheld) await frames.event(tx, 'delivered', peer, value);
  }
  await tx.deleteOwned(outboxTable, row.id, reached.seq + 1);
  await positions.patch(tx, address, { confirmed: reached, left: Math.max(left, have.seq) });
  if (reached.seq < have.seq) await mendOutbox(context, tx, address);
  return true;
}

/** The peer has handed on events that it had withheld. Its word may overtake its confirmation of them. */
export async function taken(context: LinkContext, tx: Tx, address: Address, ids: readonly Uint8Array[]): Promise<void> {
  const link = context.positions.within(tx, address)?.id;
  const peer = context.peers.within(tx, address)?.value;
  if (link === undefined || !peer) return;
  for (const id of ids) {
    const withheld = await tx.find(withheldTable, eventKey({ link, id }));
    if (withheld) await tx.delete(withheldTable, withheld.id);
    const event = withheld ?? (await tx.find(outboxTable, eventKey({ link, id })));
    if (event && context.frames.isForContacts(event.value.kind))
      await context.frames.event(tx, 'delivered', peer, event.value);
  }
}

/** For when we turn out to have been rolled back. In the old epoch our new events would pass for duplicates. */
export async function renewEpoch(context: LinkContext, tx: Tx, address: Address): Promise<void> {
  await context.positions.patch(tx, address, { epoch: context.random(TOKEN_BYTES) });
  await context.frames.loss(tx, address, 'sent');
}
