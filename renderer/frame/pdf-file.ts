// The legacy build, since the other needs a newer Chromium than Electron 41 has.
import {
  getDocument,
  GlobalWorkerOptions,
  PDFDataRangeTransport,
  type PDFDocumentLoadingTask,
  VerbosityLevel,
} from 'pdfjs-dist/legacy/build/pdf.mjs';
import workerUrl from 'pdfjs-dist/legacy/build/pdf.worker.min.mjs?url';
import { readRange } from './file';
import { MAX_PDF_IMAGE_PIXELS } from './limits';
import { tellProblem } from './page';

declare const trustedTypes: {
  createPolicy(name: string, rules: { createScriptURL(url: string): string | null }): unknown;
};

const RANGE_BYTES = 256 * 1024;

/** Where the build puts what pdf.js asks for by name. */
export const DATA_URL = `${location.origin}/pdfjs/`;

/** pdf.js asks for ranges by itself only over HTTP. */
class FileRanges extends PDFDataRangeTransport {
  override requestDataRange(start: number, end: number): void {
    readRange(start, end).then(
      ({ bytes }) => this.onDataRange(start, bytes),
      () => tellProblem('unreadable'),
    );
  }
}

/** Begins to parse the file in a worker, which reads only the parts that it needs. */
export async function loadPdf(): Promise<PDFDocumentLoadingTask> {
  trustedTypes.createPolicy('default', { createScriptURL: (url) => (url === workerUrl ? url : null) });
  GlobalWorkerOptions.workerPort = new Worker(workerUrl, { type: 'module' });
  const { bytes, size } = await readRange(0, RANGE_BYTES);
  return getDocument({
    ...(bytes.length === size ? { data: bytes } : { range: new FileRanges(size, bytes) }),
    rangeChunkSize: RANGE_BYTES,
    disableStream: true,
    disableAutoFetch: true,
    useWasm: false,
    useSystemFonts: false,
    enableXfa: false,
    maxImageSize: MAX_PDF_IMAGE_PIXELS,
    cMapUrl: `${DATA_URL}cmaps/`,
    standardFontDataUrl: `${DATA_URL}standard_fonts/`,
    // The decoders of scanned pages are there, as plain scripts.
    wasmUrl: `${DATA_URL}wasm/`,
    // Its warnings quote the document.
    verbosity: VerbosityLevel.ERRORS,
  });
}
