import type { Context } from '../context';
import type { Findings, Removed } from '../findings';
import { isLocalPath, leadsThroughFolders, withoutFolders } from '../paths';
import { noteXmp } from '../properties';
import { signed } from '../refusal';
import { contentOf, Dictionary } from './dictionary';
import { cleanAttachment, cleanImage } from './streams';

/** Wherever they hold text. A list of fonts or pictures may use any key, but never for text. */
const TEXTS = new Map<string, Removed>([
  ['Author', 'cleaning.people'],
  ['Company', 'cleaning.organisation'],
  ['Creator', 'cleaning.software'],
  ['Producer', 'cleaning.software'],
  ['CreationDate', 'cleaning.dates'],
  ['ModDate', 'cleaning.dates'],
  ['LastModified', 'cleaning.dates'],
  ['PTEX.FileName', 'cleaning.paths'],
]);
const PROGRAM_DATA = /^(PieceInfo|SpiderInfo|OPI|DPartRoot|PTEX\.InfoDict|AAPL:(AK\w+|Keywords))$/;
const PATH_KEYS = new Set(['F', 'UF', 'DOS', 'Mac', 'Unix', 'URI', 'Alt', 'Desc']);

/** Cleans one dictionary of a PDF, and adds to `texts` what its comments and fields say. */
export async function cleanDictionary(dictionary: Dictionary, texts: string[], context: Context): Promise<void> {
  const { findings } = context;
  if (dictionary.get('ByteRange')?.isArray() && dictionary.get('Contents')?.isString()) throw signed();
  for (const key of dictionary.keys) cleanEntry(dictionary, key, findings);
  // An annotation need not state its type, and some lack the place that they must have.
  const isAnnotation = dictionary.name('Type') === 'Annot' || dictionary.get('Rect')?.isArray();
  if (isAnnotation && dictionary.name('Subtype')) cleanAnnotation(dictionary, texts, findings);
  noteWhatStays(dictionary, texts, findings);

  if (dictionary.get('EF')?.isDictionary()) await cleanAttachment(dictionary, context);
  if (!dictionary.object.isStream()) return;
  if (dictionary.name('Type') === 'Metadata') {
    noteXmp(contentOf(dictionary.object), findings);
    dictionary.object.writeStream('');
  } else cleanImage(dictionary, findings);
}

function cleanEntry(dictionary: Dictionary, key: string, findings: Findings): void {
  const [value, kind] = [dictionary.get(key), TEXTS.get(key)];
  if (!value) return;
  if (kind && value.isString()) findings.remove(kind, value.asString());
  else if (PROGRAM_DATA.test(key)) findings.remove('cleaning.programData');
  else if (key === 'Metadata' && value.isStream() && !/^(Image|Form)$/.test(value.get('Subtype').asName()))
    noteXmp(contentOf(value), findings);
  else if (key === 'Thumb' && (dictionary.name('Type') ?? dictionary.get('Parent')))
    findings.remove('cleaning.thumbnails');
  else if (key === 'User' && value.isDictionary() && /^(Ind|Ttl|Org)$/.test(value.get('Type').asName()))
    findings.remove('cleaning.people', value.get('Name').asString());
  else {
    const text = PATH_KEYS.has(key) ? dictionary.text(key) : undefined;
    if (text && isPath(key, text)) dictionary.setText(key, withoutFolders(text, findings));
    return;
  }
  dictionary.delete(key);
}

function isPath(key: string, text: string): boolean {
  // An address that starts with a slash is on the web.
  if (key === 'URI') return /^\.\.\/.*\//.test(text) || (isLocalPath(text) && !text.startsWith('/'));
  return key === 'Alt' || key === 'Desc' ? isLocalPath(text) : leadsThroughFolders(text);
}

function cleanAnnotation(annotation: Dictionary, texts: string[], findings: Findings): void {
  const type = annotation.name('Subtype');
  findings.remove('cleaning.dates', annotation.text('M') ?? '');
  annotation.delete('M');
  // For these, T is the name of a field or a film.
  if (type === 'Widget' || type === 'Screen' || type === 'Movie') return;
  findings.remove('cleaning.people', annotation.text('T') ?? '');
  for (const key of ['T', 'NM']) annotation.delete(key);
  const comment = annotation.text('Contents') ?? annotation.text('RC');
  if (type === 'Redact') findings.keep('cleaning.redactions');
  if (type === 'Sound' || type === '3D') findings.keep('cleaning.uncleanedInside', type);
  if (type === 'Link' || !(comment || type === 'Stamp')) return;
  findings.keep('cleaning.comments');
  texts.push(comment ?? '');
}

function noteWhatStays(dictionary: Dictionary, texts: string[], findings: Findings): void {
  if (dictionary.name('S') === 'JavaScript') findings.keep('cleaning.scripts');
  if (dictionary.get('OCProperties')) findings.keep('cleaning.layers');
  const value = dictionary.get('T') && dictionary.text('V');
  if (value) texts.push(value);
  const form = dictionary.get('Fields') && dictionary.get('XFA');
  if (value || form) findings.keep('cleaning.forms');
  // An XFA form is a list of names and packets, one of which is a copy of the document's XMP.
  for (let at = 0; form && at + 1 < form.length; at += 2) {
    const packet = form.get(at + 1);
    if (form.get(at).asString() !== 'xmpmeta' || !packet.isStream()) continue;
    noteXmp(contentOf(packet), findings);
    packet.writeStream('');
  }
}
