import type { Findings } from '../findings';
import { isLocalPath, withoutFolders } from '../paths';
import { rewriteXml, type XmlElement } from '../xml';

const SHOWS_PROPERTY =
  /^\s*(TITLE|SUBJECT|KEYWORDS|COMMENTS|AUTHOR|LASTSAVEDBY|DOCPROPERTY|DOCVARIABLE|(SAVE|CREATE|PRINT)DATE|REVNUM)\b/i;

const startsField = (element: XmlElement): boolean =>
  element.name === 'word:fldSimple' || (element.name === 'word:fldChar' && element.get('fldCharType') === 'begin');

/** With the properties gone, a field of Word's that shows one would lose its text when it is next updated. */
export function withFieldsLocked(xml: Buffer): Buffer {
  if (!xml.includes(':fldSimple') && !xml.includes(':instrText')) return xml;
  const codes: string[] = [];
  rewriteXml(xml, (element) => {
    if (startsField(element)) codes.push(element.get('instr') ?? '');
    else if (element.name === 'word:instrText' && codes.length > 0)
      element.readText((code) => codes.push((codes.pop() ?? '') + code));
  });
  let field = 0;
  return rewriteXml(xml, (element) => {
    if (startsField(element) && SHOWS_PROPERTY.test(codes[field++] ?? '')) element.set('fldLock', '1');
  });
}

/** A field's code, or a run of it, without the folders in its paths. */
export function cleanFieldCode(code: string, findings: Findings): string {
  if (/\bADDIN (ZOTERO|CSL_|EN\.|Mendeley|Citavi)/i.test(code)) findings.keep('cleaning.citations');
  return code.replace(/"([^"]+)"|(?<=^|\s)(?:[A-Za-z]:\\|\\\\\\\\)\S+/g, (all, quoted: string | undefined) => {
    if (quoted === undefined) return withoutFolders(all, findings);
    return isLocalPath(quoted) ? `"${withoutFolders(quoted, findings)}"` : all;
  });
}
