import { hex, sameBytes } from '../base';
import type { Address } from '../sam';
import type { Reader, Row, Tx } from '../store';
import type { LinkContext } from './context';
import type { RemadeEvent } from './frames';
import { eventKey, outboxTable, withheldTable } from './tables';
import type { OutboxEvent, Positions } from './tables';
import { EVENT_ID_BYTES, TOKEN_BYTES } from './wire';

/** Rows read at a time, which bounds memory at this many of the longest events. */
const PAGE = 128;

/** The outbox's events between two sequence numbers, without the first. Damaged ones are left out. */
export async function* eventsIn(
  reader: Reader,
  owner: number,
  start: number,
  through: number,
): AsyncGenerator<Row<OutboxEvent>> {
  for (let after: number | undefined = start; after !== undefined && after < through;) {
    const rows: Row<OutboxEvent>[] = await reader.list(outboxTable, { owner, after, before: through + 1, limit: PAGE });
    yield* rows;
    after = rows.at(-1)?.value.seq;
  }
}

/**
 * Fills the places of events that damage has cost, with what the features can make again or else with blanks. Each
 * event names the one before it, and the peer may hold the old chain. So the mended one starts a new epoch, in which
 * the peer skips by id what it has seen.
 */
export async function mendOutbox(context: LinkContext, tx: Tx, address: Address): Promise<void> {
  const row = context.positions.within(tx, address);
  if (!row) return;
  const { confirmed, queued } = row.value;

  /** The ids of events whose places are yet to come. */
  const ahead = new Set<string | undefined>();
  for await (const { value } of eventsIn(tx, row.id, confirmed.seq, queued.seq)) ahead.add(hex(value.id));
  const missing = queued.seq - confirmed.seq - ahead.size;
  if (missing === 0) return;
  const lost = (await remake(context, tx, row)).slice(-missing);
  for (const { id } of lost) ahead.add(hex(id));
  let last = confirmed;
  const fillTo = async (seq: number): Promise<void> => {
    while (last.seq < seq) {
      const next = lost.findIndex(({ follows }) => !ahead.has(follows));
      const [event = { id: context.random(EVENT_ID_BYTES), kind: '', body: new Uint8Array() }] =
        next < 0 ? [] : lost.splice(next, 1);
      await tx.put(outboxTable, { ...event, link: row.id, seq: last.seq + 1, previous: last.id });
      ahead.delete(hex(event.id));
      last = { seq: last.seq + 1, id: event.id };
    }
  };
  for await (const { id, value } of eventsIn(tx, row.id, confirmed.seq, queued.seq)) {
    await fillTo(value.seq - 1);
    if (!sameBytes(value.previous, last.id)) await tx.update(outboxTable, id, { ...value, previous: last.id });
    ahead.delete(hex(value.id));
    last = { seq: value.seq, id: value.id };
  }
  await fillTo(queued.seq);
  await context.positions.patch(tx, address, { queued: last, epoch: context.random(TOKEN_BYTES) });
  await context.frames.loss(tx, address, 'outbox');
}

async function remake(
  { frames }: LinkContext,
  reader: Reader,
  { id: link, value }: Row<Positions>,
): Promise<RemadeEvent[]> {
  const lost: RemadeEvent[] = [];
  for (const recover of frames.recoveries) {
    for (const event of await recover(reader, value.address, value.queued.seq - value.confirmed.seq)) {
      const key = eventKey({ link, id: event.id });
      if (!(await reader.find(outboxTable, key)) && !(await reader.find(withheldTable, key))) lost.push(event);
    }
  }
  return lost;
}
