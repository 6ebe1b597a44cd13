import { sameBytes } from '../base/bytes';
import type { Address } from '../sam/address';
import type { Reader, Row, Tx } from '../store/table';
import type { LinkContext } from './context';
import type { RawEvent } from './frames';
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
  for (let after: number | undefined = start; after !== undefined && after < through; ) {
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
  const missing = new Set(Array.from({ length: queued.seq - confirmed.seq }, (_, index) => confirmed.seq + 1 + index));
  for await (const { value } of eventsIn(tx, row.id, confirmed.seq, queued.seq)) missing.delete(value.seq);
  if (missing.size === 0) return;
  const remade = (await remake(context, tx, row)).slice(-missing.size);
  let last = confirmed;
  const fillTo = async (seq: number): Promise<void> => {
    while (last.seq < seq) {
      const event = remade.shift() ?? { id: context.random(EVENT_ID_BYTES), kind: '', body: new Uint8Array() };
      await tx.put(outboxTable, { ...event, link: row.id, seq: last.seq + 1, previous: last.id });
      last = { seq: last.seq + 1, id: event.id };
    }
  };
  for await (const { id, value } of eventsIn(tx, row.id, confirmed.seq, queued.seq)) {
    await fillTo(value.seq - 1);
    if (!sameBytes(value.previous, last.id)) await tx.update(outboxTable, id, { ...value, previous: last.id });
    last = { seq: value.seq, id: value.id };
  }
  await fillTo(queued.seq);
  await context.positions.patch(tx, address, { queued: last, epoch: context.random(TOKEN_BYTES) });
  await context.frames.loss(tx, address, 'outbox');
}

async function remake({ frames }: LinkContext, reader: Reader, { id: link, value }: Row<Positions>): Promise<RawEvent[]> {
  const lost: RawEvent[] = [];
  for (const recover of frames.recoveries) {
    for (const event of await recover(reader, value.address, value.queued.seq - value.confirmed.seq)) {
      const key = eventKey({ link, id: event.id });
      if (!(await reader.find(outboxTable, key)) && !(await reader.find(withheldTable, key))) lost.push(event);
    }
  }
  return lost;
}
