import { rawEvent } from '../../link/frames';
import type { RawEvent } from '../../link/frames';
import type { Reader, Row } from '../../store/table';
import { changeFrame, textFrame } from './frames';
import type { StoredMessage } from './tables';
import type { Timeline } from './timeline';

const PAGE = 256;
/** The contact's own messages may lie among ours that wait, so the search goes this much further back. */
const MARGIN = 1000;

/** The events of our undelivered texts, edits and deletions in a contact's chat, made again from its messages. */
export async function undelivered(timeline: Timeline, reader: Reader, chat: string, waiting: number): Promise<RawEvent[]> {
  const texts: RawEvent[] = [];
  const changes: RawEvent[] = [];
  for (let left = waiting + MARGIN, before: number | undefined = Number.MAX_SAFE_INTEGER; left > 0 && before !== undefined; left -= PAGE) {
    const rows: Row<StoredMessage>[] = await timeline.rows(reader, chat, { before, limit: PAGE });
    before = rows[0]?.value.message.position;
    for (const { message, follows, arrivedAt } of rows.map(({ value }) => value).reverse()) {
      const { id, text, direction, kind, state, deleted } = message;
      if (direction !== 'out' || kind !== 'text' || state === 'delivered') continue;
      if (arrivedAt === undefined && !deleted) texts.push(rawEvent(textFrame, id, message));
      if (follows) changes.push(rawEvent(changeFrame, follows, deleted ? { action: 'delete', id } : { action: 'edit', id, text }));
    }
  }
  return [...texts.reverse(), ...changes.reverse()];
}
