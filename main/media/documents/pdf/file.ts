import { PDFDocument, type PDFObject, setLog, Stream } from 'mupdf';
import type { Context } from '../context';
import type { Findings } from '../findings';
import { noteProperty } from '../properties';
import { damaged, encrypted } from '../refusal';
import { Dictionary } from './dictionary';
import { cleanDictionary } from './objects';

/** Reading a page's text costs far more than cleaning it. */
const MAX_SEARCHED_PAGES = 50;

/** Writes the PDF anew from what its latest revision uses, so that nothing unused or replaced comes along. */
export async function cleanPdf(file: Buffer, context: Context): Promise<Buffer> {
  const { findings } = context;
  const complaints = new Set<string>();
  setLog((message: string) => void complaints.add(message));
  const pdf = open(file);
  try {
    if (!pdf.getTrailer().get('Encrypt').isNull()) throw encrypted();
    if (pdf.wasRepaired() || pdf.countPages() === 0) throw damaged();
    if (pdf.countVersions() > 1) findings.remove('cleaning.revisions');
    cleanTrailer(pdf, findings);

    const texts: string[] = [];
    for (const dictionary of dictionariesOf(pdf)) await cleanDictionary(dictionary, texts, context);
    const saved = pdf.saveToBuffer('garbage=compact,compress,reproducible');
    // A stream that claims to be longer than it is would take the objects after it along.
    if (pdf.wasRepaired() || [...complaints].some((message) => /stream Length incorrect/i.test(message)))
      throw damaged();
    const cleaned = Buffer.from(saved.asUint8Array());
    saved.destroy();
    for (const text of [...texts, ...pageTextsOf(pdf)]) findings.seekNamesIn(text);
    return cleaned;
  } finally {
    pdf.destroy();
  }
}

function open(file: Buffer): PDFDocument {
  try {
    // Given the buffer itself, MuPDF would make two more copies of it.
    const stream = new Stream({
      fileSize: () => file.length,
      read: (memory, offset, length, position) =>
        position < file.length ? file.copy(memory, offset, position, position + length) : 0,
      close: () => undefined,
    });
    return new PDFDocument(stream);
  } catch (error) {
    // MuPDF does not open a file that is locked to a certificate.
    throw file.includes('/Encrypt') ? encrypted() : error;
  }
}

function cleanTrailer(pdf: PDFDocument, findings: Findings): void {
  const info = new Dictionary(pdf, pdf.getTrailer().get('Info'));
  for (const key of info.keys) {
    const value = info.text(key);
    if (value === undefined) continue;
    // Here the creator is a program.
    if (!noteProperty(key === 'Creator' ? 'Producer' : key, value, findings) && value !== '')
      findings.remove('cleaning.properties', key);
    info.delete(key);
  }
  const trailer = new Dictionary(pdf, pdf.getTrailer());
  if (trailer.get('ID')) findings.remove('cleaning.identifiers');
  // The first change to a document gives it a new trailer.
  for (const key of trailer.keys) if (key !== 'Root' && key !== 'Size') pdf.getTrailer().delete(key);
}

/** Each dictionary that the catalogue leads to. An entry that the caller deletes is not followed. */
function* dictionariesOf(pdf: PDFDocument): Generator<Dictionary> {
  const seen = new Set<number>();
  const pending = [pdf.getTrailer().get('Root')];
  const follow = (object: PDFObject): void => {
    const number = object.isIndirect() ? object.asIndirect() : undefined;
    if (number === undefined ? object.isDictionary() || object.isArray() : !seen.has(number)) pending.push(object);
    else if (!object.isNull()) object.destroy();
    if (number !== undefined) seen.add(number);
  };
  for (let object = pending.pop(); object; object = pending.pop()) {
    if (object.isDictionary()) {
      const dictionary = new Dictionary(pdf, object);
      yield dictionary;
      dictionary.values.forEach(follow);
    } else object.forEach(follow);
  }
}

function* pageTextsOf(pdf: PDFDocument): Generator<string> {
  for (let index = 0; index < Math.min(pdf.countPages(), MAX_SEARCHED_PAGES); index++) {
    const page = pdf.loadPage(index);
    const text = page.toStructuredText('');
    yield text.asText();
    text.destroy();
    page.destroy();
  }
}
