import '@fontsource-variable/inter/wght.css';
import '../ui/tokens.css';
import '../ui/base.css';
import './frame.css';
import { playVoice, showMedia } from './media';
import { tell, tellProblem } from './page';

/** Shorter than any idle lock. */
const USE_GAP_MS = 250;

let lastUse = -Infinity;
function noteUse({ timeStamp }: Event): void {
  if (timeStamp - lastUse < USE_GAP_MS) return;
  lastUse = timeStamp;
  tell({ type: 'used' });
}

/** The page does not hear the keys that are pressed in here. */
function passOnEscape({ key, target, repeat, isComposing }: KeyboardEvent): void {
  const clearsSearch = target instanceof HTMLInputElement && target.type === 'search' && target.value !== '';
  if (key === 'Escape' && !repeat && !isComposing && !clearsSearch) tell({ type: 'close' });
}

async function show(kind: string, root: HTMLElement): Promise<void> {
  if (kind === 'voice') playVoice();
  else if (kind === 'audio' || kind === 'video') showMedia(kind, root);
  else if (kind === 'pdf') await (await import('./PdfView')).showPdf(root);
  else await (await import('./TextView')).showText(root);
}

for (const type of ['keydown', 'pointerdown', 'pointermove', 'wheel'])
  window.addEventListener(type, noteUse, { capture: true, passive: true });
window.addEventListener('keydown', passOnEscape, true);
// The page gives the focus to the frame as a whole, which takes it from whatever had it in here.
window.addEventListener('focus', () => {
  if (document.activeElement === document.body)
    document.querySelector<HTMLElement>('.stage, .media > *, .password input')?.focus();
});

const root = document.getElementById('root');
if (!root) throw new Error('The frame has no root element.');
show(location.search.slice(1), root).catch(() => tellProblem('unreadable'));
