import type { TransferEntry } from '../../main/features/transfers/contract';

/** Which of an offer's entries the receiver wants. Everything is by place in `entries`, where folders precede their contents. */
export interface Selection {
  entries: readonly TransferEntry[];
  /** The place of each entry's folder, or -1 at the top. */
  parents: readonly number[];
  ticked: readonly boolean[];
}

export function selectAll(entries: readonly TransferEntry[]): Selection {
  const places = new Map(entries.map((entry, place) => [entry.path, place]));
  const parents = entries.map(({ path }) => places.get(path.slice(0, Math.max(0, path.lastIndexOf('/')))) ?? -1);
  return { entries, parents, ticked: entries.map(() => true) };
}

/** A folder takes its contents with it, and ticking anything ticks the folders around it. */
export function tick(selection: Selection, target: number, on: boolean): Selection {
  const { parents } = selection;
  const ticked = [...selection.ticked];
  const inside = new Set<number>();
  parents.forEach((parent, place) => {
    if (place !== target && !inside.has(parent)) return;
    inside.add(place);
    ticked[place] = on;
  });
  for (let up = parents[target] ?? -1; on && up !== -1; up = parents[up] ?? -1) ticked[up] = true;
  return { ...selection, ticked };
}

export function tickAll(selection: Selection, on: boolean): Selection {
  return { ...selection, ticked: selection.ticked.map(() => on) };
}

interface Tally {
  files: number;
  size: number;
  /** For `transfers.accept`: the outermost entries that are not wanted. */
  skip: number[];
  /** The places of folders that are wanted only in part. */
  partial: Set<number>;
}

export function tally({ entries, parents, ticked }: Selection): Tally {
  const total: Tally = { files: 0, size: 0, skip: [], partial: new Set() };
  entries.forEach((entry, place) => {
    const parent = parents[place] ?? -1;
    if (ticked[place]) {
      if (entry.kind === 'folder') return;
      total.files++;
      total.size += entry.size;
    } else if (parent === -1 || ticked[parent]) {
      total.skip.push(entry.index);
      for (let up = parent; up !== -1 && !total.partial.has(up); up = parents[up] ?? -1) total.partial.add(up);
    }
  });
  return total;
}
