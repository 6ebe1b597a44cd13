import { remade } from '../../link';
import type { RemadeEvent } from '../../link';
import type { Reader, Row } from '../../store';
import { changeFrame, textFrame } from './frames';
import type { StoredMessage } from './tables';
import type { Timeline } from './timeline';

const PAGE = 256;
/** The contact's own messages may lie among ours that wait, so the search goes this much further back. */
const MARGIN = 1000;

/** The events of our undelivered texts, edits and deletions in a contact's chat, made again from its messages. */
export async function undelivered(
  timeline: Timeline,
  reader: Reader,
  chat: string,
  waiting: number,
): Promise<RemadeEvent[]> {
  const open: StoredMessage[] = [];
  let before: number | undefined = Number.MAX_SAFE_INTEGER;
  for (let left = waiting + MARGIN; left > 0 && before !== undefined; left -= PAGE) {
    const rows: Row<StoredMessage>[] = await timeline.rows(reader, chat, { before, limit: PAGE });
    before = rows[0]?.value.message.position;
    open.unshift(...rows.map(({ value }) => value).filter(isUndelivered));
  }
  const texts = open.filter(({ message, arrivedAt }) => arrivedAt === undefined && !message.deleted);
  return [
    ...texts.map(({ message }, index) => remade(textFrame, message.id, message, texts[index - 1]?.message.id)),
    ...open.flatMap(({ message: { id, text, deleted }, follows }) =>
      follows
        ? [remade(changeFrame, follows, deleted ? { action: 'delete', id } : { action: 'edit', id, text }, id)]
        : [],
    ),
  ];
}

function isUndelivered({ message }: StoredMessage): boolean {
  return message.direction === 'out' && message.kind === 'text' && message.state !== 'delivered' && !message.withdrawn;
}
