import type { Entry } from '../manifest';
import type { Content, ReadResult } from './content';

const SMALL_BYTES = 256 * 1024;
/** With the file in hand, that is one fewer than Node's threads for files, which the database needs too. */
const AHEAD = 2;

/** For reading a drop in order. Small files cost more in waiting than in reading, so the next ones are begun early. */
export function readingAhead(content: Content, entries: readonly Entry[]): Content {
  const begun = new Map<number, { data: Buffer; result: Promise<ReadResult | undefined> }>();
  let next = 0;
  return {
    async read(entry, position, into) {
      const early = begun.get(entry);
      begun.delete(entry);
      for (next = Math.max(next, entry + 1); next <= entry + AHEAD; next++) {
        const size = entries[next]?.size ?? 0;
        if (size === 0 || size > SMALL_BYTES) continue;
        const data = Buffer.allocUnsafe(size);
        // A read that throws is made again in its turn, when someone is there to hear of it.
        begun.set(next, { data, result: content.read(next, 0, data).catch(() => undefined) });
      }
      const result = await early?.result;
      if (!early || result === undefined) return content.read(entry, position, into);
      early.data.copy(into, 0, position);
      return result;
    },
    isAway: () => content.isAway(),
  };
}
