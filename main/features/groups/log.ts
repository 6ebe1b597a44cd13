import { CloveError, fromHex, hex, phrase } from '../../base';
import { Mirror } from '../../store';
import type { Reader, Row, Tx } from '../../store';
import { MAX_DEPTH, MAX_PARENTS, readEvent } from './event';
import type { GroupEvent, Header } from './event';
import { changesTable, entriesTable, entryKey, headersTable, tipsTable, usageTable, wordingsTable } from './tables';
import type { Entry, Tip } from './tables';

/** Most walks end within a few events, so the reads start small and grow to this. */
const PAGE = 64;
/**
 * Honest members make one each. Past this the shallowest are forgotten, and become nobody's parents. Refusing events
 * instead would let a member who makes many branches keep others, and their own removal, from arriving.
 */
export const MAX_HEADS = 128;

/** Its body has yet to come, and is wanted. */
export const lacksBody = ({ value }: Row<Entry>): boolean => !value.signed.body && !value.erased;

export function eventIn({ value }: Row<Entry>): GroupEvent {
  const event = readEvent(value.signed);
  if (!event) throw new CloveError('profile', phrase('groups.damagedEvent'));
  return event;
}

/** Each group's graph of events on disk. It holds an event only with all of its ancestors. */
export class EventLog {
  readonly tips = new Mirror(tipsTable);

  /** The id of the row that owns the group's entries, or one that owns nothing. */
  ownerOf(reader: Reader, group: string): number {
    return this.tips.within(reader, group)?.id ?? 0;
  }

  find(reader: Reader, group: string, id: string): Promise<Row<Entry> | undefined> {
    return reader.find(entriesTable, entryKey(this.ownerOf(reader, group), id));
  }

  /** The parents and depth of an event made now. Past the limit on parents, the rest wait for the next event. */
  next(reader: Reader, group: string): Pick<Header, 'parents' | 'depth'> {
    const heads = deepest(this.tips.within(reader, group)?.value.heads ?? [], MAX_PARENTS);
    const depth = (heads[0]?.depth ?? -1) + 1;
    if (depth > MAX_DEPTH) throw new CloveError('too-large', phrase('groups.tooDeep'));
    return { parents: heads.map(({ id }) => fromHex(id)), depth };
  }

  /** Whether we hold its parents and its target, and its depth follows from them. */
  async fits(reader: Reader, group: string, { parents, target, depth }: Header): Promise<'yes' | 'early' | 'never'> {
    const heads = this.tips.within(reader, group)?.value.heads ?? [];
    let highest = -1;
    for (const id of parents.map(hex)) {
      const head = heads.find((head) => head.id === id);
      const row = head ? undefined : await this.find(reader, group, id);
      const parentDepth = head?.depth ?? (row && eventIn(row).header.depth);
      if (parentDepth === undefined) return 'early';
      highest = Math.max(highest, parentDepth);
    }
    if (target && !(await this.find(reader, group, hex(target)))) return 'early';
    return parents.length > 0 && depth === highest + 1 ? 'yes' : 'never';
  }

  async append(tx: Tx, group: string, { id, header, signed }: GroupEvent, isVoid: boolean): Promise<Row<Entry>> {
    const tip = this.tips.within(tx, group) ?? (await this.tips.save(tx, { group, heads: [], end: 0 }));
    // Nobody takes a change of the roster without its body.
    const erased = isVoid && header.kind !== 'roster';
    const row = await tx.insert(entriesTable, {
      log: tip.id,
      id,
      signed: erased ? { ...signed, body: undefined } : signed,
      erased,
      void: isVoid,
    });
    await copyHeader(tx, row);
    await this.tips.save(tx, advanced(tip.value, row.id, id, header));
    return row;
  }

  eraseBody(tx: Tx, { id, value }: Row<Entry>, change: Partial<Entry> = {}): Promise<Row<Entry>> {
    tx.scrub();
    return tx.update(entriesTable, id, {
      ...value,
      signed: { ...value.signed, body: undefined },
      erased: true,
      ...change,
    });
  }

  async *newestFirst(reader: Reader, group: string): AsyncGenerator<Row<Entry>> {
    const owner = this.ownerOf(reader, group);
    for (
      let before: number | undefined = Number.MAX_SAFE_INTEGER, limit = 4;
      before !== undefined;
      limit = Math.min(4 * limit, PAGE)
    ) {
      const rows: Row<Entry>[] = await reader.list(entriesTable, { owner, before, limit, descending: true });
      yield* rows;
      before = rows.at(-1)?.id;
    }
  }

  /**
   * The events that this one neither is nor descends from. It reads back only as far as it must. To find branches
   * whose heads were forgotten takes the whole log, so that is done only if `thorough`.
   */
  async concurrentWith(reader: Reader, group: string, id: string, thorough: boolean): Promise<Row<Entry>[]> {
    const ancestors = new Set([id]);
    const tip = this.tips.within(reader, group)?.value;
    const others = new Set(tip?.heads.map((head) => head.id));
    const found: Row<Entry>[] = [];
    for await (const row of this.newestFirst(reader, group)) {
      const isAncestor = ancestors.delete(row.value.id);
      others.delete(row.value.id);
      for (const parent of eventIn(row).header.parents) (isAncestor ? ancestors : others).add(hex(parent));
      if (!isAncestor) found.push(row);
      if (!(thorough && tip?.pruned) && [...others].every((other) => ancestors.has(other))) break;
    }
    return found;
  }

  async remove(tx: Tx, group: string): Promise<void> {
    for (const table of [entriesTable, headersTable, changesTable, wordingsTable, usageTable])
      await tx.deleteOwned(table, this.ownerOf(tx, group));
    await this.tips.delete(tx, group);
    tx.scrub();
  }
}

/** The tip once that event has been added as that row. */
export function advanced(tip: Tip, row: number, id: string, header: Header): Tip {
  const parents = new Set(header.parents.map(hex));
  const heads = [...tip.heads.filter((head) => !parents.has(head.id)), { id, depth: header.depth }];
  const pruned = heads.length > MAX_HEADS || tip.pruned;
  return { group: tip.group, heads: deepest(heads, MAX_HEADS), end: row, pruned };
}

export async function copyHeader(tx: Tx, row: Row<Entry>): Promise<void> {
  const { log, signed } = row.value;
  const body = eventIn(row).header.kind === 'roster' ? signed.body : undefined;
  await tx.insert(headersTable, { log, row: row.id, signed: { ...signed, body } });
}

function deepest(heads: Tip['heads'], limit: number): Tip['heads'] {
  return heads.toSorted((a, b) => b.depth - a.depth).slice(0, limit);
}
