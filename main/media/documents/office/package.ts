import { posix } from 'node:path';
import { type Archive, pack, unpack } from '../archive';
import type { Context } from '../context';
import type { Findings, Kept, Removed } from '../findings';
import { leadsThroughFolders, withoutFolders } from '../paths';
import { noteProperties } from '../properties';
import { damaged, signed } from '../refusal';
import { readXml, rewriteXml, wordsIn, type XmlElement } from '../xml';
import { withFieldsLocked } from './fields';
import { cleanMarkup } from './markup';

const CONTENT_TYPES = '[content_types].xml';
/** The sources of citations, and a pen's strokes, are kept among the data that other programs add. */
const CUSTOM_CONTENT = /\/(bibliography|InkML)$/;
const FONTS = /\.(odttf|fntdata|[ot]tf)$/;

/** Parts that go, by the last word of the type of the relationship that leads to them. */
const DROPPED: [RegExp, Removed | 'described'][] = [
  [/^(core|extended|custom)-?properties$/, 'described'],
  [/^thumbnail$/, 'cleaning.thumbnails'],
  [/^printersettings$/, 'cleaning.printer'],
  [/^(attachedtemplate|mailmerge(header)?source)$/, 'cleaning.paths'],
  [/^(customxml|customproperty|tags|classificationlabels)$/, 'cleaning.properties'],
  [/^(people|documenttasks?|commentsextensible)$/, 'cleaning.people'],
  [/^(revisioninfo|changesinfo|intelligence|recipientdata)$/, 'cleaning.programData'],
];
const NOTED: [RegExp, Kept][] = [
  [/^(vbaproject|xlmacrosheet)$/, 'cleaning.scripts'],
  [/^(connections|externallink|pivotcacherecords)$/, 'cleaning.outsideData'],
  [/^revisionlog$/, 'cleaning.trackedChanges'],
];

/** Names of parts are compared without case, and may be written as addresses are. */
function keyOf(name: string): string {
  const plain = name.replace(/(%[\da-f]{2})+/gi, (code) => Buffer.from(code.replaceAll('%', ''), 'hex').toString());
  return plain.replaceAll('\\', '/').replace(/^\//, '').toLowerCase();
}

/** Cleans a Word, Excel or PowerPoint file. What no relationship leads to any longer is left out. */
export async function cleanOffice(file: Buffer, context: Context): Promise<Buffer> {
  const { findings } = context;
  const archive = await unpack(file, context);
  const parts: Archive = new Map([...archive].map(([name, content]) => [keyOf(name), content]));
  const types = parts.get(CONTENT_TYPES);
  if (!types || !parts.has('_rels/.rels') || parts.size < archive.size) throw damaged();
  const isXml = xmlPartsBy(types);

  const cleaned: Archive = new Map();
  // The package itself comes first, and the set grows while it is walked.
  const reached = new Set(['']);
  for (const key of reached) {
    const linksKey = posix.join(posix.dirname(key), '_rels', `${posix.basename(key)}.rels`);
    const [content, links] = [parts.get(key), parts.get(linksKey)];
    const droppedLinks = new Set<string>();
    const visit = (link: XmlElement): void => {
      if (link.local !== 'Relationship') return;
      const target = followLink(link, key, parts, findings);
      if (link.isDropped) droppedLinks.add(link.get('Id') ?? '');
      else if (target !== undefined && parts.has(target)) reached.add(target);
    };
    if (links) cleaned.set(linksKey, rewriteXml(links, visit));
    if (content) cleaned.set(key, await cleanPart(key, content, isXml(key), droppedLinks, context));
  }
  if (reached.size === 1) throw damaged();
  for (const [key, content] of cleaned) if (isXml(key)) findings.seekNamesIn(wordsIn(content));

  const withoutGone = (element: XmlElement): void => {
    if (element.local === 'Override' && !cleaned.has(keyOf(element.get('PartName') ?? ''))) element.drop();
  };
  cleaned.set(CONTENT_TYPES, rewriteXml(types, withoutGone));
  const result: Archive = new Map();
  for (const name of archive.keys()) {
    const content = cleaned.get(keyOf(name));
    if (content) result.set(name, content);
  }
  return pack(result);
}

function xmlPartsBy(types: Buffer): (key: string) => boolean {
  const declared = new Map<string, string>();
  rewriteXml(types, (element) => {
    const name = element.get('PartName') ?? `.${element.get('Extension') ?? ''}`;
    declared.set(keyOf(name), element.get('ContentType') ?? '');
  });
  return (key) => {
    const type = declared.get(key) ?? declared.get(posix.extname(key)) ?? '';
    return !type.startsWith('image/') && (/[+/]xml$/.test(type) || key.endsWith('.xml'));
  };
}

/** Cleans or drops one relationship, and gives the part that it leads to. */
function followLink(link: XmlElement, from: string, parts: Archive, findings: Findings): string | undefined {
  const [uri, target] = [link.get('Type') ?? '', link.get('Target') ?? ''];
  const type = posix.basename(uri).toLowerCase();
  if (uri.endsWith('/digital-signature/signature') || type.startsWith('vbaprojectsignature')) throw signed();
  const isOutside = link.get('TargetMode') === 'External';
  const path = target.replaceAll('\\', '/').replace(/#.*/s, '');
  const key = isOutside ? undefined : keyOf(posix.resolve('/', posix.dirname(from), path));
  const content = key === undefined ? undefined : parts.get(key);

  const dropped = DROPPED.find(([names]) => names.test(type))?.[1];
  const namespace = type === 'customxml' && content ? rootNamespaceOf(content) : '';
  if (dropped && !CUSTOM_CONTENT.test(namespace)) {
    link.drop();
    if (namespace.endsWith('/DataMashup')) findings.remove('cleaning.properties', 'Power Query');
    if (dropped === 'described') noteProperties(content ?? Buffer.alloc(0), findings);
    else if (dropped === 'cleaning.people') notePeople(content ?? Buffer.alloc(0), findings);
    else findings.remove(dropped, isOutside ? target : undefined);
    return undefined;
  }
  const noted = NOTED.find(([names]) => names.test(type))?.[1];
  if (noted) findings.keep(noted);
  if (isOutside && leadsThroughFolders(target)) link.change('Target', () => withoutFolders(target, findings));
  else if (isOutside && type !== 'hyperlink' && target.includes('://')) findings.keep('cleaning.outsideData', target);
  return key;
}

function rootNamespaceOf(xml: Buffer): string {
  const roots: string[] = [];
  const isWhole = readXml(xml, ({ parent, tag }) => {
    if (!parent) roots.push(tag.uri);
  });
  return (isWhole ? roots[0] : undefined) ?? '';
}

function notePeople(xml: Buffer, findings: Findings): void {
  readXml(xml, (element) => {
    for (const name of ['author', 'userId', 'userName']) findings.remove('cleaning.people', element.get(name) ?? '');
  });
}

async function cleanPart(
  key: string,
  content: Buffer,
  isXml: boolean,
  droppedLinks: ReadonlySet<string>,
  { findings, cleanInner }: Context,
): Promise<Buffer> {
  if (content.length === 0 || FONTS.test(key)) return content;
  const isOldDrawing = key.endsWith('.vml');
  if (isXml || (isOldDrawing && readXml(content, () => undefined)))
    return rewriteXml(withFieldsLocked(content), (element) => cleanMarkup(element, droppedLinks, findings));
  if (isOldDrawing) {
    // Excel's can hold HTML's unclosed tags.
    findings.keep('cleaning.uncleanedInside', posix.basename(key));
    return Buffer.from(content.toString('latin1').replace(/\s\w+:gfxdata="[^"]*"/g, ''), 'latin1');
  }
  return (await cleanInner(key, content)) ?? content;
}
