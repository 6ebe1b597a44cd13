// The viewer finds the library in a global, so the library comes first.
import { AnnotationEditorType, AnnotationMode, type PDFDocumentProxy } from 'pdfjs-dist/legacy/build/pdf.mjs';
import {
  EventBus,
  FindState,
  PDFFindController,
  PDFLinkService,
  PDFViewer,
} from 'pdfjs-dist/legacy/web/pdf_viewer.mjs';
import 'pdfjs-dist/legacy/web/pdf_viewer.css';
import { tellProblem } from './page';
import { DATA_URL } from './pdf-file';
import type { Matches } from './Toolbar';

/** 32 MB for a page. pdf.js keeps about ten drawn, and draws what is in view sharply on top of a larger one. */
const MAX_CANVAS_PIXELS = 2 ** 23;

export interface PdfState {
  page: number;
  zoom: number;
  matches: Matches | undefined;
}

/** pdf.js's scrolling list of pages. It is given no scripting and no downloads, and links only within the document. */
export class PdfPages {
  private readonly events = new EventBus();
  private readonly viewer: PDFViewer;
  private words = '';

  constructor(container: HTMLDivElement, pdf: PDFDocumentProxy, onChange: (change: Partial<PdfState>) => void) {
    const eventBus = this.events;
    const linkService = new PDFLinkService({ eventBus, ignoreDestinationZoom: true });
    linkService.externalLinkEnabled = false;
    const viewer = (this.viewer = new PDFViewer({
      container,
      eventBus,
      linkService,
      findController: new PDFFindController({ eventBus, linkService }),
      // Forms are drawn as they were filled in, and cannot be changed.
      annotationMode: AnnotationMode.ENABLE,
      annotationEditorMode: AnnotationEditorType.DISABLE,
      enableAutoLinking: false,
      imageResourcesPath: `${DATA_URL}web/images/`,
      maxCanvasPixels: MAX_CANVAS_PIXELS,
    }));
    eventBus.on('pagesinit', () => {
      this.zoom();
      // With it, copying after Select All would need the clipboard's permission.
      document.getElementById('hiddenCopyElement')?.remove();
    });
    // Or Tab would stop at every page, and a click would take the keys from the container.
    eventBus.on('textlayerrendered', () => {
      for (const layer of container.querySelectorAll('.textLayer')) layer.removeAttribute('tabindex');
    });
    eventBus.on('pagechanging', () => onChange({ page: viewer.currentPageNumber }));
    eventBus.on('scalechanging', ({ scale }: { scale: number }) => onChange({ zoom: scale }));
    eventBus.on('pagerendered', ({ error }: { error: unknown }) => error && tellProblem('bad-page'));
    const onFound = ({ state, matchesCount }: { state?: number; matchesCount: Matches }): void => {
      const isKnown = state === FindState.NOT_FOUND || (state !== FindState.PENDING && matchesCount.total > 0);
      onChange({ matches: isKnown ? matchesCount : undefined });
    };
    eventBus.on('updatefindcontrolstate', onFound);
    eventBus.on('updatefindmatchescount', onFound);
    window.addEventListener('resize', () => viewer.currentScaleValue === 'auto' && this.zoom());
    linkService.setViewer(viewer);
    linkService.setDocument(pdf);
    viewer.setDocument(pdf);
  }

  goTo(page: number): void {
    this.viewer.currentPageNumber = page;
  }

  zoom(to?: number): void {
    this.viewer.currentScaleValue = String(to ?? 'auto');
  }

  find(words: string): void {
    this.words = words;
    this.events.dispatch('find', { type: '', query: words, highlightAll: true });
  }

  nextMatch(step: 1 | -1): void {
    this.events.dispatch('find', { type: 'again', query: this.words, highlightAll: true, findPrevious: step < 0 });
  }
}
