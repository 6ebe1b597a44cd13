import { type Archive, pack, unpack } from './archive';
import type { Context } from './context';
import type { Findings, Kept, Removed } from './findings';
import { isLocalPath, withoutFolders } from './paths';
import { noteProperties } from './properties';
import { damaged, encrypted, signed } from './refusal';
import { readXml, rewriteXml, wordsIn, type XmlElement } from './xml';

const MANIFEST = 'META-INF/manifest.xml';
/** A tracked change must have a time. */
const NO_TIME = '1980-01-01T00:00:00';

const DROPPED_FILES: [RegExp, Removed][] = [
  [/(^|\/)Thumbnails\//, 'cleaning.thumbnails'],
  [/^Versions\/|(^|\/)VersionList\.xml$/, 'cleaning.revisions'],
  [/(^|\/)layout-cache$|^__MACOSX\/|(^|\/)\.DS_Store$/, 'cleaning.programData'],
];
const DROPPED_SETTINGS: [RegExp, Removed][] = [
  [/^Printer(Name|Setup)$|^PrintFaxName$/, 'cleaning.printer'],
  [/^Rsid/, 'cleaning.identifiers'],
  [/^CurrentDatabase(DataSource|Command)$/, 'cleaning.paths'],
];
const NOTED = new Map<string, Kept>([
  ['office:change-info', 'cleaning.trackedChanges'],
  ['office:binary-data', 'cleaning.uncleanedInside'],
  ['text:hidden-text', 'cleaning.hiddenText'],
  ['text:hidden-paragraph', 'cleaning.hiddenText'],
  ['table:table-source', 'cleaning.outsideData'],
  ['form:connection-resource', 'cleaning.outsideData'],
]);
/** Fields that show a property in the text. */
const FIELDS =
  /^text:(title|subject|keywords|description|user-defined|(initial-)?creator|printed-by|(creation|modification|print)-(date|time))$/;

/** Cleans a text, spreadsheet, presentation or drawing, and the objects that it holds as folders. */
export async function cleanOpenDocument(file: Buffer, context: Context): Promise<Buffer> {
  const { findings } = context;
  const archive = await unpack(file, context);
  const manifest = archive.get(MANIFEST);
  if (!manifest) throw damaged();
  const isDropped = (name: string): boolean => DROPPED_FILES.some(([names]) => names.test(name));
  archive.set(
    MANIFEST,
    rewriteXml(manifest, (element) => {
      if (element.local === 'encryption-data') throw encrypted();
      if (isDropped(element.get('full-path') ?? '')) element.drop();
    }),
  );
  for (const [name, content] of archive)
    if (/(^|\/)META-INF\/.*signatures/.test(name) && /<(\w+:)?Signature[\s>]/.test(content.toString())) throw signed();

  const type = archive.get('mimetype');
  const cleaned: Archive = new Map(type && [['mimetype', type]]);
  for (const [name, content] of archive) {
    const dropped = DROPPED_FILES.find(([names]) => names.test(name))?.[1];
    if (dropped) findings.remove(dropped);
    else if (name !== 'mimetype') cleaned.set(name, await cleanPart(name, content, context));
  }
  for (const [name, content] of cleaned) if (name.endsWith('.xml')) findings.seekNamesIn(wordsIn(content));
  return pack(cleaned);
}

async function cleanPart(name: string, content: Buffer, { findings, cleanInner }: Context): Promise<Buffer> {
  // LibreOffice keeps a drawing of each chart and formula in a format of its own.
  const isDrawing = name.includes('ObjectReplacements/') && content.toString('latin1', 0, 6) === 'VCLMTF';
  if (content.length === 0 || isDrawing || /^Fonts\//.test(name)) return content;
  if (/^(Basic|Scripts)\//.test(name) && !/-l[bc]\.xml$/.test(name)) findings.keep('cleaning.scripts');
  if (/(^|\/)meta\.xml$/.test(name)) {
    noteProperties(content, findings);
    return rewriteXml(content, (element) => {
      if (element.parent?.local === 'meta') element.drop();
    });
  }
  if (name.endsWith('.xml') || (name.endsWith('.rdf') && readXml(content, () => undefined)))
    return rewriteXml(content, (element) => cleanMarkup(element, findings));
  return (await cleanInner(name, content)) ?? content;
}

function cleanMarkup(element: XmlElement, findings: Findings): void {
  noteWhatStays(element, findings);
  for (const { local, value } of element.attributes) {
    if (local === 'rsid' || local === 'paragraph-rsid') {
      findings.remove('cleaning.identifiers');
      element.unset(local);
    } else if (local === 'href' && (isLocalPath(value) || /^\.\.\/.*\//.test(value))) {
      // One step up leads out of the package, to the folder that it lies in.
      element.change(local, () => `../${withoutFolders(value, findings)}`);
    } else if (value.includes("'file:")) {
      // A formula names a cell of another file, and the sheet that keeps a copy of it is named alike.
      const shortened = (_all: string, path: string): string => `'file:///${withoutFolders(path, findings)}'#`;
      element.change(local, () => value.replace(/'(file:(?!\/\/\/[^/']*'#)(?:[^']|'')*)'#/g, shortened));
    } else if (local === 'name' && value.includes('CSL_CITATION')) findings.keep('cleaning.citations');
  }

  const { name, local, parent } = element;
  if (name === 'dc:creator') element.changeText((author) => findings.aliasOf(author));
  else if (name === 'dc:date' || name === 'meta:date-string') {
    if (parent?.local !== 'change-info') element.drop();
    element.changeText((date) => {
      if (date !== NO_TIME) findings.remove('cleaning.dates', date);
      return NO_TIME;
    });
  } else if (local.endsWith('-initials') && parent?.local === 'annotation') element.drop();
  // With the properties gone, such a field would lose the text that it shows.
  else if (FIELDS.test(name)) element.set('fixed', 'true');
  else if (name === 'config:config-item') element.readText((value) => cleanSetting(element, value, findings));
  else if (/^(text:(file-name|template-name)|svg-compatible:(title|desc))$/.test(name))
    element.changeText((text) => (isLocalPath(text) ? withoutFolders(text, findings) : text));
}

function cleanSetting(element: XmlElement, value: string, findings: Findings): void {
  const name = element.get('name') ?? '';
  const dropped = DROPPED_SETTINGS.find(([names]) => names.test(name))?.[1];
  const isPath = element.get('type') === 'string' && isLocalPath(value);
  if (value === '' || !(dropped ?? isPath)) return;
  findings.remove(dropped ?? 'cleaning.paths', isPath || name === 'PrinterName' ? value : undefined);
  element.drop();
}

function noteWhatStays(element: XmlElement, findings: Findings): void {
  const { name, local } = element;
  const noted = local === 'annotation' && !element.tag.uri.endsWith('/MathML') ? 'cleaning.comments' : NOTED.get(name);
  if (noted) findings.keep(noted);
  if (name === 'style:table-properties' && element.get('display') === 'false') findings.keep('cleaning.hiddenSheets');
  if (name === 'style:text-properties' && element.get('display') === 'none') findings.keep('cleaning.hiddenText');
  if (name === 'style:drawing-page-properties' && element.get('visibility') === 'hidden')
    findings.keep('cleaning.hiddenSlides');
  if (element.family === 'table' && element.get('visibility') !== undefined) findings.keep('cleaning.hiddenCells');
  if (name === 'style:graphic-properties' && /[1-9]/.test(element.get('clip') ?? ''))
    findings.keep('cleaning.croppedPictures');
  if (name === 'presentation:notes' && element.isInside('office:body'))
    element.readText((text) => {
      if (text.trim() !== '') findings.keep('cleaning.notes');
    });
  if (/^text:(author-name|sender-\w+)$/.test(name))
    element.readText((text) => {
      if (text !== '') findings.keep('cleaning.namesInText', text);
    });
}
