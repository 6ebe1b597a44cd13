import type { Buffer as PdfBuffer, PDFDocument, PDFObject } from 'mupdf';

/** MuPDF's buffers lie in WebAssembly's memory, which moves when it grows. */
function copyOf(buffer: PdfBuffer): Buffer {
  const copy = Buffer.from(buffer.asUint8Array());
  buffer.destroy();
  return copy;
}

export const contentOf = (stream: PDFObject): Buffer => copyOf(stream.readStream());
export const rawContentOf = (stream: PDFObject): Buffer => copyOf(stream.readRawStream());

/** A dictionary or a stream, whose entries are fetched from MuPDF once. */
export class Dictionary {
  private readonly entries = new Map<string, PDFObject>();
  /** Also those whose keys read the same once decoded. */
  private readonly all = new Set<PDFObject>();

  constructor(
    readonly pdf: PDFDocument,
    readonly object: PDFObject,
  ) {
    if (!object.isDictionary()) return;
    object.forEach((value, key) => {
      this.entries.set(String(key), value);
      this.all.add(value);
    });
  }

  get keys(): string[] {
    return [...this.entries.keys()];
  }

  get values(): PDFObject[] {
    return [...this.all];
  }

  get(key: string): PDFObject | undefined {
    const value = this.entries.get(key);
    return value?.isNull() ? undefined : value;
  }

  text(key: string): string | undefined {
    const value = this.get(key);
    return value?.isString() ? value.asString() : undefined;
  }

  name(key: string): string | undefined {
    const value = this.get(key);
    return value?.isName() ? value.asName() : undefined;
  }

  setText(key: string, text: string): void {
    this.object.put(key, this.pdf.newString(text));
  }

  delete(key: string): void {
    const value = this.entries.get(key);
    if (!value) return;
    this.object.delete(key);
    this.entries.delete(key);
    this.all.delete(value);
  }
}
