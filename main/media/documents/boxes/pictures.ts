import type { ByteSource } from '../cleaning';
import type { Findings } from '../findings';
import { noteExif } from '../photo';
import { noteXmp } from '../properties';
import { damaged, encrypted, unsupported } from '../refusal';
import { box, boxesIn, Fields, find, need, type Range, rebuilt } from './box';
import { associationsIn, type Item, itemsIn, locationsIn, type Reference, referencesIn } from './item-tables';
import { checkedReferences } from './movie';
import { cleanHandler, noteDropped } from './tags';

/** Coded pictures, and those that are made of others. Any other item goes. */
const PICTURES = /^(hvc1|hvt1|lhv1|av01|avc1|vvc1|jpeg|j2k1|unci|mski|grid|iden|iovl|tmap|sato)$/;
/** Descriptions, times and the camera's optics. */
const DESCRIBING = /^(udes|altt|crtt|mdft|taic|itai|cmex|cmin|uuid|free|skip)$/;
const ALPHA = /auxiliary:alpha|auxid:1\b/;
const MAX_NOTED_BYTES = 1024 * 1024;

export const holdsPictures = (meta: Buffer): boolean => meta.toString('latin1', 20, 24) === 'pict';

/** Cleans the list of items of a HEIC or AVIF, and says where in the file the pictures that stay are. */
export async function cleanPictures(
  meta: Buffer,
  source: ByteSource,
  findings: Findings,
): Promise<{ body: Buffer; ranges: Range[]; dropsItems: boolean }> {
  const content = meta.subarray(4);
  if (find(content, 'ipro')) throw encrypted();
  const items = itemsIn(need(content, 'iinf'));
  const locations = locationsIn(need(content, 'iloc'));
  const references = referencesIn(find(content, 'iref') ?? Buffer.alloc(4));
  const chosen = need(content, 'pitm');
  const primary = new Fields(chosen, 4).next(chosen[0] === 0 ? 2 : 4);
  const kept = keptItems(items.rows, references.rows, primary);
  const keeps = ({ id }: { id: number }): boolean => kept.has(id);
  const ownData = find(content, 'idat') ?? Buffer.alloc(0);

  const places = new Map(locations.rows.map((location) => [location.id, location]));
  const dropped = items.rows.filter((item) => !keeps(item));
  for (const { id, type } of dropped) {
    const [start = 0, end = 0] = places.get(id)?.ranges[0] ?? [];
    const length = Math.max(0, Math.min(end - start, MAX_NOTED_BYTES, source.size - start));
    const isOwn = places.get(id)?.within === 'idat';
    noteItem(type, isOwn ? ownData.subarray(start, start + length) : await source.read(start, length), findings);
  }
  const rangesWithin = (within: string): Range[] =>
    locations.rows.filter((each) => keeps(each) && each.within === within).flatMap((each) => each.ranges);
  // A length of zero means all that follows, which would include whatever must go.
  if ([...rangesWithin('file'), ...rangesWithin('idat')].some(([start, end]) => start === end)) throw unsupported();

  const { body: properties, transparencies } = cleanProperties(need(content, 'iprp'), kept, findings);
  const shown = withSources([primary, ...transparencies], references.rows);
  if ([...kept].some((id) => !shown.has(id))) findings.keep('cleaning.morePictures');

  const cleaned = rebuilt(content, (child) => {
    const { type, body } = child;
    if (type === 'pitm') return body;
    if (type === 'hdlr') return cleanHandler(body, findings);
    if (type === 'dinf')
      return rebuilt(body, (each) => (each.type === 'dref' ? checkedReferences(each.body) : undefined));
    if (type === 'iinf') return items.only(keeps);
    if (type === 'iloc') return locations.only(keeps);
    if (type === 'iref') return references.only(({ from, to }) => [from, ...to].every((id) => kept.has(id)));
    if (type === 'iprp') return properties;
    if (type === 'idat') return onlyRanges(body, rangesWithin('idat'));
    if (type === 'grpl') return withoutGroupsOf(body, dropped);
    noteDropped(child, findings);
    return undefined;
  });
  const body = Buffer.concat([meta.subarray(0, 4), cleaned]);
  return { body, ranges: rangesWithin('file'), dropsItems: dropped.length > 0 };
}

/** These pictures, and the tiles and others that they are made of. */
function withSources(ids: Iterable<number>, references: readonly Reference[]): Set<number> {
  const sources = new Map<number, number[]>();
  for (const { type, from, to } of references)
    if (type === 'dimg') sources.set(from, [...(sources.get(from) ?? []), ...to]);
  const all = new Set(ids);
  for (const id of all) for (const source of sources.get(id) ?? []) all.add(source);
  return all;
}

/** Every picture but the thumbnails, and what only they use. */
function keptItems(items: readonly Item[], references: readonly Reference[], primary: number): Set<number> {
  const thumbnails = new Set(references.filter(({ type }) => type === 'thmb').map(({ from }) => from));
  const theirLayers = references.filter(({ type, to }) => type === 'auxl' && to.every((id) => thumbnails.has(id)));
  const small = withSources([...thumbnails, ...theirLayers.map(({ from }) => from)], references);
  const pictures = new Set(items.filter(({ type }) => PICTURES.test(type)).map(({ id }) => id));
  const kept = withSources([primary, ...[...pictures].filter((id) => !small.has(id))], references);
  if ([...kept].some((id) => !pictures.has(id))) throw unsupported();
  return kept;
}

function noteItem(type: string, data: Buffer, findings: Findings): void {
  if (type === 'Exif' && data.length > 4) {
    findings.remove('cleaning.properties', 'Exif');
    noteExif(data.subarray(4 + data.readUInt32BE()), findings);
  } else if (type === 'mime' && data.includes('rdf:RDF')) noteXmp(data, findings);
  else findings.remove(PICTURES.test(type) ? 'cleaning.thumbnails' : 'cleaning.programData');
}

/** Items name their properties by place, so one that goes leaves an empty box behind. */
function cleanProperties(
  content: Buffer,
  kept: ReadonlySet<number>,
  findings: Findings,
): { body: Buffer; transparencies: number[] } {
  const [gone, alpha] = [new Set<number>(), new Set<number>()];
  const list = boxesIn(need(content, 'ipco')).map((property, index) => {
    const { type, body } = property;
    if (type === 'auxC' && ALPHA.test(body.toString('latin1'))) alpha.add(index + 1);
    if (!DESCRIBING.test(type)) return box(type, body);
    noteDropped(property, findings);
    gone.add(index + 1);
    return box('free', Buffer.alloc(body.length));
  });
  const transparencies: number[] = [];
  const body = rebuilt(content, (child) => {
    if (child.type !== 'ipma') return child.type === 'ipco' ? Buffer.concat(list) : undefined;
    const associations = associationsIn(child.body, gone);
    for (const { id, properties } of associations.rows)
      if (properties.some((place) => alpha.has(place))) transparencies.push(id);
    return associations.only(({ id }) => kept.has(id));
  });
  return { body, transparencies };
}

function onlyRanges(data: Buffer, ranges: readonly Range[]): Buffer {
  const kept = Buffer.alloc(data.length);
  for (const [start, end] of ranges) {
    if (end > data.length) throw damaged();
    data.copy(kept, start, start, end);
  }
  return kept;
}

function withoutGroupsOf(groups: Buffer, dropped: readonly Item[]): Buffer {
  const ids = new Set(dropped.map(({ id }) => id));
  return rebuilt(groups, ({ body }) => {
    const fields = new Fields(body, 8);
    return fields.list(fields.next(4), 4).some((id) => ids.has(id)) ? undefined : body;
  });
}
