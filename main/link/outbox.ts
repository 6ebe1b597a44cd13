import { encode, fromHex, hex, sameBytes } from '../base/bytes';
import { CloveError } from '../base/errors';
import type { Address } from '../sam/address';
import type { Reader, Tx } from '../store/table';
import { MAX_CARRIER_BYTES, MAX_EVENT_BYTES } from './channel';
import type { Frame } from './channel';
import type { LinkContext } from './context';
import { helloFrame } from './frames';
import { eventKey, outboxTable } from './tables';
import { EVENT_ID_BYTES, TOKEN_BYTES } from './wire';
import type { Position } from './wire';

/** Years of writing to someone who is away. Past it, new events are refused and none is ever dropped. */
export const MAX_OUTBOX_EVENTS = 100_000;
/** Rows read at a time, which bounds memory at this many of the longest events. */
const PAGE = 128;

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
): Promise<string> {
  const row = context.positions.within(tx, to);
  if (!row) throw new CloveError('not-found', 'That address is not a contact.');
  const { queued } = row.value;
  // The link's own frames are exempt, or a full outbox would keep the session that drains it from starting.
  if (!hasRoom(context, tx, to) && !frame.kind.startsWith('link.')) {
    throw new CloveError(
      'too-large',
      `${MAX_OUTBOX_EVENTS.toLocaleString('en')} messages are already waiting for this contact. Send more once they have been online.`,
    );
  }
  const body = encode(frame.schema.parse(value));
  if (body.length > (frame.carrier ? MAX_CARRIER_BYTES : MAX_EVENT_BYTES))
    throw new CloveError('too-large', 'That is too long to send as one message.');
  const next = { seq: queued.seq + 1, id: context.random(EVENT_ID_BYTES) };
  await tx.insert(outboxTable, { ...next, link: row.id, previous: queued.id, kind: frame.kind, body });
  await context.positions.patch(tx, to, { queued: next });
  return hex(next.id);
}

/** Empties an event that is still in the outbox. It keeps its turn, as a kind that nobody handles. */
export async function blank(context: LinkContext, tx: Tx, to: Address, id: string): Promise<void> {
  const link = context.positions.within(tx, to)?.id;
  const row = link === undefined ? undefined : await tx.find(outboxTable, eventKey({ link, id: fromHex(id) }));
  if (!row) return;
  await tx.update(outboxTable, row.id, { ...row.value, kind: '', body: new Uint8Array() });
  tx.scrub();
}

export async function tellKinds(context: LinkContext, tx: Tx, to: Address): Promise<void> {
  const { kinds } = context.frames;
  await enqueue(context, tx, to, helloFrame, { kinds });
  await context.peers.patch(tx, to, { toldKinds: kinds });
}

/**
 * Takes the peer's word for how far it holds our events, and gives false if that is not an event of ours.
 * Each event names the one before it, so one matching id vouches for all the earlier ones.
 */
export async function confirm(context: LinkContext, tx: Tx, address: Address, have: Position): Promise<boolean> {
  const { positions, peers, frames } = context;
  const row = positions.within(tx, address);
  const peer = peers.within(tx, address)?.value;
  if (!row || !peer || !sameBytes(have.epoch, row.value.epoch) || have.seq < row.value.confirmed.seq) return true;
  const { confirmed, left } = row.value;
  const ours =
    have.seq === confirmed.seq
      ? confirmed
      : (await tx.list(outboxTable, { owner: row.id, after: have.seq - 1, limit: 1 }))[0]?.value;
  if (!ours || !sameBytes(ours.id, have.id)) return false;
  if (have.seq === confirmed.seq) return true;
  for (let after = confirmed.seq; after < have.seq; after += PAGE) {
    const rows = await tx.list(outboxTable, { owner: row.id, after, before: have.seq + 1, limit: PAGE });
    for (const { value } of rows) await frames.event(tx, 'delivered', peer, value);
  }
  await tx.deleteOwned(outboxTable, row.id, have.seq + 1);
  await positions.patch(tx, address, { confirmed: { seq: have.seq, id: have.id }, left: Math.max(left, have.seq) });
  return true;
}

/** For when we turn out to have been rolled back. In the old epoch our new events would pass for duplicates. */
export async function renewEpoch(context: LinkContext, tx: Tx, address: Address): Promise<void> {
  await context.positions.patch(tx, address, { epoch: context.random(TOKEN_BYTES) });
  await context.frames.loss(tx, address, 'sent');
}
