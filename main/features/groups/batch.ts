import { fromHex } from '../../base';
import { MAX_EVENT_BYTES } from '../../link';
import type { Link } from '../../link';
import type { Mirror, Reader, Row } from '../../store';
import type { EventLog } from './log';
import { fellows } from './terms';
import type { SignedEvent } from './event';
import { MAX_BATCH, showsEditsAlone } from './frames';
import { eventIn, lacksBody } from './log';
import { entriesTable } from './tables';
import type { Entry, Feed, GroupRecord } from './tables';

const ROWS_PER_READ = 16;
/** Framing and the signature of a whole event, and all of a hash. */
const ITEM_COST = 120;

export type Item = Uint8Array | SignedEvent;

export interface Batch {
  items: Item[];
  /** The last row of our log that it covers, and the rows that go whole. */
  through: number;
  whole: number[];
  /** More was left out for want of room. */
  full: boolean;
}

/**
 * What a member has asked for, and then as much as fits of what they have not been told of. Our own events go whole.
 * So do those whose body we lack, so that a hash always says that its sender needs nothing more of that event.
 */
export async function nextBatch(
  { events, link, records }: { events: EventLog; link: Link; records: Mirror<GroupRecord> },
  reader: Reader,
  feed: Feed,
): Promise<Batch> {
  const batch: Batch = { items: [], through: feed.told, whole: [], full: true };
  let room = MAX_EVENT_BYTES - ITEM_COST;
  const group = records.within(reader, feed.group)?.value;
  // Anyone may have to pass a first wording on to a member on the first release.
  const needsWordings =
    !link.peers.supports(reader, feed.member, showsEditsAlone) ||
    (group && fellows(group, link.address).some(({ address }) => link.peers.lacks(reader, address, showsEditsAlone)));
  const add = ({ id, value }: Row<Entry>, entire: boolean): boolean => {
    room -= ITEM_COST + (entire ? value.signed.header.length + (value.signed.body?.length ?? 0) : 0);
    if (room < 0 || batch.items.length === MAX_BATCH) return false;
    const signed = value.replaced && !needsWordings ? { ...value.signed, body: undefined } : value.signed;
    batch.items.push(entire ? signed : fromHex(value.id));
    if (entire) batch.whole.push(id);
    return true;
  };

  for (const id of feed.wanted) {
    const row = await reader.get(entriesTable, id);
    if (row && !add(row, true)) return batch;
  }
  const owner = events.ownerOf(reader, feed.group);
  const known = new Set(feed.known);
  for (;;) {
    const rows = await reader.list(entriesTable, { owner, after: batch.through, limit: ROWS_PER_READ });
    for (const row of rows) {
      if (!known.has(row.id) && !add(row, lacksBody(row) || eventIn(row).header.author === link.address)) return batch;
      batch.through = row.id;
    }
    if (rows.length < ROWS_PER_READ) return { ...batch, full: false };
  }
}
