import { hex } from '../../base';
import { contentOf } from './event';
import type { GroupEvent } from './event';
import { rosterChangeSchema } from './frames';
import type { RosterChange } from './frames';

/** What validity needs to know of an event. */
export interface Vertex {
  id: string;
  parents: string[];
  /** The event that admitted its author. The first event admits its own. */
  term: string;
  kind: string;
  change?: RosterChange | undefined;
}

export function vertexOf(event: GroupEvent): Vertex {
  const { id, header } = event;
  const change = header.kind === 'roster' ? contentOf(event, rosterChangeSchema) : undefined;
  return { id, parents: header.parents.map(hex), term: header.term ? hex(header.term) : id, kind: header.kind, change };
}

/**
 * The void events of a graph that is given in order of arrival.
 *
 * - The creator's roster events are void unless they precede the creator's leaving. Only the first leaving counts, or
 *   a creator who has left could still undo the roster with a second that cites old parents.
 * - A removal voids the member's events, but for those that the creator had built on: whatever any event of the
 *   creator's descends from, unless that event itself follows the removal.
 * - For someone whom a void event let in, the leaving is such a removal.
 */
export function voidEvents(graph: readonly Vertex[]): Set<string> {
  const creator = graph[0]?.id;
  const creators = graph.filter(({ term }) => term === creator);
  const found = new Set<string>();
  const putOut = (by: Vertex, isOut: (term: string) => boolean): void => {
    const after = descendants(graph, by);
    const builtOn = ancestry(
      graph,
      creators.filter(({ id }) => !after.has(id)),
    );
    for (const { id, term } of graph) if (term !== creator && isOut(term) && !builtOn.has(id)) found.add(id);
  };
  const [leaving, ...again] = creators.filter(({ kind }) => kind === 'leave');
  if (leaving) {
    const before = ancestry(graph, [leaving]);
    for (const { id } of again) found.add(id);
    for (const { id, kind } of creators) if (kind === 'roster' && !before.has(id)) found.add(id);
    putOut(leaving, (term) => found.has(term));
  }
  for (const event of creators) {
    const { change } = event;
    if (change?.change === 'remove' && !found.has(event.id)) putOut(event, (term) => term === hex(change.term));
  }
  return found;
}

/** Those events and all that they descend from. */
function ancestry(graph: readonly Vertex[], of: readonly Vertex[]): Set<string> {
  const found = new Set(of.map(({ id }) => id));
  for (const { id, parents } of graph.toReversed()) if (found.has(id)) for (const parent of parents) found.add(parent);
  return found;
}

function descendants(graph: readonly Vertex[], of: Vertex): Set<string> {
  const found = new Set<string>();
  for (const { id, parents } of graph)
    if (parents.some((parent) => parent === of.id || found.has(parent))) found.add(id);
  return found;
}
