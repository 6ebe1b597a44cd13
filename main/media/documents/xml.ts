import { type SaxesAttributeNS, SaxesParser, type SaxesTagNS } from 'saxes';
import { utf16Of } from '../../base';

/** Each format has many namespaces, by year and by standard, and a file picks its own prefixes for them. */
const FAMILIES: [RegExp, string][] = [
  [/wordprocessingml|\/office\/word\//, 'word'],
  [/spreadsheetml|\/office\/excel\//, 'sheet'],
  [/presentationml|\/office\/powerpoint\//, 'slides'],
  [/drawingml/, 'drawing'],
  [/\/officeDocument\/(2006\/)?relationships$/, 'link'],
  [/^http:\/\/purl\.org\/dc\//, 'dc'],
];
const families = new Map<string, string>();

export function familyOf(uri: string): string {
  let family = families.get(uri);
  if (family === undefined) {
    family = FAMILIES.find(([uris]) => uris.test(uri))?.[1] ?? /:opendocument:xmlns:([\w-]+):/.exec(uri)?.[1] ?? '';
    families.set(uri, family);
  }
  return family;
}

const escaped = (text: string): string => text.replace(/[&<>"\t\n\r]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** An element whose start has been read. */
export class XmlElement {
  readonly local: string;
  readonly family: string;
  /** The family and the local name, such as `word:comment`. */
  readonly name: string;
  attributes: SaxesAttributeNS[];
  hasChildren = false;
  isDropped = false;
  isChanged = false;
  textHandler: ((text: string) => string) | undefined;

  constructor(
    readonly tag: SaxesTagNS,
    readonly parent: XmlElement | undefined,
  ) {
    this.local = tag.local;
    this.family = familyOf(tag.uri);
    this.name = `${this.family}:${tag.local}`;
    this.attributes = Object.values<SaxesAttributeNS>(tag.attributes);
  }

  get(local: string): string | undefined {
    return this.attributes.find((attribute) => attribute.local === local)?.value;
  }

  /** Changes an attribute if it is there. Without a new value, it goes. */
  change(local: string, to: (value: string) => string | undefined): void {
    this.attributes = this.attributes.flatMap((attribute) => {
      if (attribute.local !== local || attribute.prefix === 'xmlns') return [attribute];
      const value = to(attribute.value);
      this.isChanged ||= value !== attribute.value;
      return value === undefined ? [] : [{ ...attribute, value }];
    });
  }

  unset(...locals: string[]): void {
    for (const local of locals) this.change(local, () => undefined);
  }

  /** Sets an attribute in the element's own namespace. */
  set(local: string, value: string): void {
    const { prefix, uri } = this.tag;
    if (prefix === '') return;
    this.unset(local);
    this.attributes.push({ name: `${prefix}:${local}`, prefix, local, uri, value });
    this.isChanged = true;
  }

  /** What it holds is still visited. */
  drop(): void {
    this.isDropped = true;
  }

  /** At its end, gives all the text inside it. If `to` returns another, that replaces its content. */
  changeText(to: (text: string) => string): void {
    this.textHandler = to;
  }

  readText(read: (text: string) => void): void {
    this.changeText((text) => {
      read(text);
      return text;
    });
  }

  isInside(name: string): boolean {
    return this.parent !== undefined && (this.parent.name === name || this.parent.isInside(name));
  }
}

interface Edit {
  start: number;
  end: number;
  text: string;
}

const ENCODING = /^(<\?xml[^>]*?encoding\s*=\s*["'])([\w.-]+)/;

function textOf(xml: Buffer): string {
  const declared = ENCODING.exec(xml.toString('latin1', 0, 200))?.[2]?.replace(/^utf-16.*/i, 'utf-8');
  return new TextDecoder(utf16Of(xml) ?? declared ?? 'utf-8', { fatal: true }).decode(xml);
}

/**
 * Makes the changes that `visit` asks for, and removes XML comments. All else keeps its characters, and no tree is built,
 * as a sheet can have millions of cells. It throws if the XML is not well formed.
 */
export function rewriteXml(xml: Buffer, visit: (element: XmlElement) => void): Buffer {
  const text = textOf(xml);
  const parser = new SaxesParser({ xmlns: true });
  const edits: Edit[] = [];
  const open: { element: XmlElement; start: number; contentStart: number; content: string }[] = [];
  const reading: typeof open = [];
  // No attribute may hold this sign, so the last one starts the tag that has just been read.
  const tagStart = (): number => text.lastIndexOf('<', parser.position - 1);
  const replace = (start: number, end: number, by: string): void => {
    while ((edits.at(-1)?.start ?? -1) >= start) edits.pop();
    edits.push({ start, end, text: by });
  };

  parser.on('opentag', (tag) => {
    const parent = open.at(-1)?.element;
    if (parent) parent.hasChildren = true;
    const element = new XmlElement(tag, parent);
    visit(element);
    const entry = { element, start: tagStart(), contentStart: parser.position, content: '' };
    open.push(entry);
    if (element.textHandler) reading.push(entry);
    if (!element.isChanged) return;
    const attributes = element.attributes.map(({ name, value }) => ` ${name}="${escaped(value)}"`).join('');
    replace(entry.start, entry.contentStart, `<${tag.name}${attributes}${tag.isSelfClosing ? '/' : ''}>`);
  });
  const read = (content: string): void => {
    for (const entry of reading) entry.content += content;
  };
  parser.on('text', read);
  parser.on('cdata', read);
  parser.on('comment', () => {
    const start = text.lastIndexOf('<!--', parser.position - '<!---->'.length + 1);
    replace(start, text.indexOf('-->', start + 4) + 3, '');
  });
  parser.on('closetag', ({ isSelfClosing }) => {
    const entry = open.pop();
    if (!entry) return;
    const { element, start, contentStart, content } = entry;
    if (reading.at(-1) === entry) reading.pop();
    const changed = element.textHandler?.(content) ?? content;
    if (element.isDropped) replace(start, parser.position, '');
    else if (changed !== content && !isSelfClosing) replace(contentStart, tagStart(), escaped(changed));
  });
  parser.write(text).close();

  if (edits.length === 0) return xml;
  const kept = edits.map((edit, index) => text.slice(edits[index - 1]?.end ?? 0, edit.start) + edit.text);
  return Buffer.from((kept.join('') + text.slice(edits.at(-1)?.end)).replace(ENCODING, '$1UTF-8'));
}

/** Visits XML as far as it is well formed, and says whether all of it was. */
export function readXml(xml: Buffer, visit: (element: XmlElement) => void): boolean {
  try {
    rewriteXml(xml, visit);
    return true;
  } catch {
    return false;
  }
}

const LABELS = / (?:\w+:)?(?:descr|title|name|Target|href)="([^"]*)"/g;
const ENTITIES: Record<string, string> = { amp: '&', apos: "'", quot: '"', lt: '<', gt: '>' };

/** The words, labels and links of a part, roughly: enough to look for a name, even one that is split between runs. */
export function wordsIn(xml: Buffer): string {
  const text = textOf(xml);
  const words = text.replace(/<\/(?:\w+:)?(?:p|si)>/g, '\n').replace(/<[^>]*>/g, '');
  return [words, ...new Set(Array.from(text.matchAll(LABELS), ([, label]) => label))]
    .join('\n')
    .replace(/&(#?)(\w{1,8});/g, (all, isNumber: string, name: string) =>
      isNumber ? String.fromCharCode(Number(`0${name}`)) : (ENTITIES[name] ?? all),
    );
}
