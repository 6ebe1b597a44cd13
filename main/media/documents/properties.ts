import type { Findings, Removed } from './findings';
import { readXml } from './xml';

/** The formats name their properties much alike. */
const KINDS: [RegExp, Removed][] = [
  [
    /^(initial-)?creator$|^(author|artist|lastModifiedBy|printed-by|manager|owner(Name)?|contributor)$/i,
    'cleaning.people',
  ],
  [/^(company|publisher)$/i, 'cleaning.organisation'],
  [/^(GPS(Latitude|Longitude|Coordinates)|location|ISO6709|city)$/i, 'cleaning.location'],
  [/^(make|model|manufacturer|lens(Model)?|(body)?SerialNumber)$/i, 'cleaning.device'],
  [/^(template|filePath|HyperlinkBase)$/i, 'cleaning.paths'],
  [/(?<!UpTo)date$|^(created|modified|lastPrinted|DateTimeOriginal|when|creation_time)$/i, 'cleaning.dates'],
  [/^(application|generator|producer|CreatorTool|software(Agent)?|encoder)$/i, 'cleaning.software'],
  [/^(title|subject|keywords?|description|category|comment)$/i, 'cleaning.description'],
  [/^((Original)?DocumentID|InstanceID|identifier|revision|TotalTime|editing-\w+)$/i, 'cleaning.identifiers'],
];

/** Notes a property that goes, and says whether its name was known. */
export function noteProperty(name: string, value: string, findings: Findings): boolean {
  const kind = KINDS.find(([names]) => names.test(name))?.[1];
  if (kind && value.trim() !== '') findings.remove(kind, kind === 'cleaning.identifiers' ? undefined : value);
  return kind !== undefined;
}

/** Notes what XMP, or an office document's properties, say. All of it goes, whether or not it can be read. */
export function noteProperties(xml: Buffer, findings: Findings): void {
  readXml(xml, (element) => {
    for (const { local, value } of element.attributes) noteProperty(local, value, findings);
    if (element.local === 'property' || element.local === 'user-defined')
      findings.remove('cleaning.properties', element.get('name'));
    // XMP puts a value of several items into a list, two levels down.
    const { local } = (element.local === 'li' ? element.parent?.parent : element) ?? element;
    element.readText((text) => {
      if (!element.hasChildren) noteProperty(local, text, findings);
    });
  });
}

export function noteXmp(packet: Buffer, findings: Findings): void {
  findings.remove('cleaning.properties', 'XMP');
  noteProperties(packet.subarray(Math.max(0, packet.indexOf('<'))), findings);
}
