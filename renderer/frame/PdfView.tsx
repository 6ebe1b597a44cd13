import { LockKeyhole } from 'lucide-react';
import { PasswordResponses, type PDFDocumentProxy } from 'pdfjs-dist/legacy/build/pdf.mjs';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { Button } from '../ui/Button';
import { MAX_PDF_PAGES } from './limits';
import { tellProblem } from './page';
import { loadPdf } from './pdf-file';
import { PdfPages, type PdfState } from './pdf-pages';
import { Toolbar } from './Toolbar';
import '../ui/fields.css';

export async function showPdf(element: HTMLElement): Promise<void> {
  const root = createRoot(element, { onUncaughtError: () => tellProblem('unreadable') });
  const task = await loadPdf();
  task.onPassword = (answer: (password: string) => void, reason: number): void =>
    root.render(<PasswordPrompt wrong={reason === PasswordResponses.INCORRECT_PASSWORD} onAnswer={answer} />);
  try {
    const pdf = await task.promise;
    // The list of pages takes its measures from the first, and without it would stay blank.
    await pdf.getPage(1);
    if (pdf.numPages > MAX_PDF_PAGES) tellProblem('too-many-pages');
    else root.render(<PdfView pdf={pdf} />);
  } catch {
    tellProblem('bad-pdf');
  }
}

function PdfView({ pdf }: { pdf: PDFDocumentProxy }): ReactNode {
  const [state, setState] = useState<PdfState>({ page: 1, zoom: 1, matches: undefined });
  const stage = useRef<HTMLDivElement>(null);
  const pages = useRef<PdfPages>(null);
  // The frame shows one document and goes with it, so there is nothing to undo.
  useEffect(() => {
    if (!stage.current) return;
    pages.current = new PdfPages(stage.current, pdf, (change) => setState((before) => ({ ...before, ...change })));
    stage.current.focus();
  }, [pdf]);
  return (
    <main className="document">
      <Toolbar
        {...state}
        pages={pdf.numPages}
        onPage={(page) => pages.current?.goTo(page)}
        onZoom={(zoom) => pages.current?.zoom(zoom)}
        onFind={(words) => pages.current?.find(words)}
        onNextMatch={(step) => pages.current?.nextMatch(step)}
      />
      <div className="stage-area">
        <div ref={stage} className="stage" role="document" aria-label="PDF" tabIndex={0}>
          <div className="pdfViewer" />
        </div>
      </div>
    </main>
  );
}

/** The frame's sandbox allows no form. */
function PasswordPrompt({ wrong, onAnswer }: { wrong: boolean; onAnswer: (password: string) => void }): ReactNode {
  const [password, setPassword] = useState('');
  function answer(): void {
    onAnswer(password);
    setPassword('');
  }
  return (
    <main className="password stack">
      <LockKeyhole size={28} strokeWidth={1.75} />
      <h1>This PDF is encrypted</h1>
      <label className="field">
        <span className="soft">Type the password that its author set. Never type your Clove passphrase here.</span>
        <input
          className="input"
          type="password"
          aria-label="The PDF’s password"
          autoFocus
          value={password}
          onChange={({ target }) => setPassword(target.value)}
          onKeyDown={({ key }) => key === 'Enter' && answer()}
        />
      </label>
      {wrong && (
        <p className="field-error" role="alert">
          That is not its password.
        </p>
      )}
      <Button look="primary" onPress={answer}>
        Open
      </Button>
    </main>
  );
}
