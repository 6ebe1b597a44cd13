import type { Address } from '../../sam';
import type { Reader, Tx } from '../../store';
import { MAX_DEPTH } from './event';
import type { EventLog } from './log';
import { entryKey, usageTable } from './tables';
import type { Usage } from './tables';

/** What one member may put in one group. With that many events they could as well have used up its depth. */
export const MAX_MEMBER_EVENTS = MAX_DEPTH;
/** Of bodies that have not been deleted: some ten million short messages. */
export const MAX_MEMBER_BYTES = 1024 ** 3;

/** A change of the roster is kept whatever its author has used. A card, the largest, has about 1 KiB. */
export const MAX_ROSTER_BYTES = 8192;

/** Counts what each other member has put in a group's log. */
export class Quota {
  maxEvents = MAX_MEMBER_EVENTS;
  maxBytes = MAX_MEMBER_BYTES;

  constructor(private readonly events: EventLog) {}

  async of(reader: Reader, group: string, author: Address): Promise<Usage> {
    const log = this.events.ownerOf(reader, group);
    return (await reader.find(usageTable, entryKey(log, author)))?.value ?? { log, author, events: 0, bytes: 0 };
  }

  async add(tx: Tx, usage: Usage, events: number, bytes: number): Promise<void> {
    await tx.put(usageTable, { ...usage, events: usage.events + events, bytes: Math.max(0, usage.bytes + bytes) });
  }
}
