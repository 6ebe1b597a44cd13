import { Buffer as PdfBuffer, type PDFObject } from 'mupdf';
import { imageTypeOf } from '../../formats';
import { box, boxesIn } from '../boxes/box';
import type { Context } from '../context';
import type { Findings } from '../findings';
import { fileNameIn } from '../paths';
import { cleanPhoto } from '../photo';
import { contentOf, Dictionary, rawContentOf } from './dictionary';

/** The boxes of JPEG 2000 that hold Exif, XMP and rights. */
const DESCRIBING_BOXES = new Set(['xml ', 'uuid', 'uinf', 'jp2i', 'asoc', 'jumb', 'free']);

function itemsOf(value: PDFObject | undefined): PDFObject[] {
  if (!value?.isArray()) return value ? [value] : [];
  return Array.from({ length: value.length }, (_, index) => value.get(index));
}

function write(content: Buffer, into: (buffer: PdfBuffer) => void): void {
  const buffer = new PdfBuffer(content);
  into(buffer);
  buffer.destroy();
}

/** A PDF holds a JPEG or a JPEG 2000 as the whole file that it was, sometimes inside further codings. */
export function cleanImage(stream: Dictionary, findings: Findings): void {
  const { object } = stream;
  const filters = itemsOf(stream.get('Filter'));
  const format = filters.at(-1)?.asName();
  if (format !== 'DCTDecode' && format !== 'DCT' && format !== 'JPXDecode') return;
  const isWrapped = filters.length > 1;
  const parameters = itemsOf(stream.get('DecodeParms'))[filters.length - 1];
  if (isWrapped) object.put('Filter', filters.slice(0, -1));
  const file = isWrapped ? contentOf(object) : rawContentOf(object);

  const cleanJpeg = (): Buffer | undefined => (imageTypeOf(file) ? cleanPhoto(file, findings) : undefined);
  const cleaned = format === 'JPXDecode' ? cleanJpeg2000(file, findings) : cleanJpeg();
  if (!cleaned) findings.keep('cleaning.uncleanedInside', format === 'JPXDecode' ? 'JPEG 2000' : 'JPEG');
  if (isWrapped) {
    object.put('Filter', format);
    if (parameters?.isDictionary()) object.put('DecodeParms', parameters);
    else object.delete('DecodeParms');
  }
  if (isWrapped || (cleaned && cleaned !== file)) write(cleaned ?? file, (buffer) => object.writeRawStream(buffer));
}

function cleanJpeg2000(file: Buffer, findings: Findings): Buffer | undefined {
  // A bare code stream has no boxes.
  if (file.toString('latin1', 4, 8) !== 'jP  ') return file;
  try {
    const boxes = boxesIn(file);
    const kept = boxes.filter(({ type }) => !DESCRIBING_BOXES.has(type));
    if (kept.length === boxes.length) return file;
    findings.remove('cleaning.photoData');
    return Buffer.concat(kept.map(({ type, body }) => box(type, body)));
  } catch {
    return undefined;
  }
}

/** `file` names the attachment, and has a stream for each system that it was made for. They are mostly one. */
export async function cleanAttachment(file: Dictionary, { findings, cleanInner }: Context): Promise<void> {
  const name = fileNameIn(file.text('UF') ?? file.text('F') ?? '');
  const held = file.get('EF');
  const streams = held ? new Dictionary(file.pdf, held).values.filter((each) => each.isStream()) : [];
  // A portfolio's own columns, such as who sent a letter and when.
  file.delete('CI');
  for (const object of new Map(streams.map((each) => [each.asIndirect(), each])).values()) {
    const cleaned = await cleanInner(name, contentOf(object));
    findings.remove('cleaning.dates', object.get('Params', 'ModDate').asString());
    // They hold the original's dates, size and checksum.
    for (const key of ['Params', 'DL']) object.delete(key);
    if (cleaned) write(cleaned, (buffer) => object.writeStream(buffer));
  }
}
