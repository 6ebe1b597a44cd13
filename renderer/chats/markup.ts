/** A stretch of a message. Only these are told apart, and none of them is ever read as HTML. */
export interface Piece {
  kind: 'text' | 'code' | 'block' | 'link';
  text: string;
}

/** The rest of a message is plain text, so that none can cost thousands of elements. */
export const MAX_PIECES = 500;

const FENCE = '```';
/** A link ends at a space, and at the punctuation of Chinese and Japanese. */
const INLINE = /`([^`\n]+)`|\bhttps?:\/\/[^\s<>"`\u3001\u3002\u300c-\u300f\uff01\uff08\uff09\uff0c\uff1f]+/giu;
/** What is invisible could disguise a link. Only the two joiners, which Persian and Indic words need, may be in its path. */
const DISGUISED = /^https?:\/\/[^/?#]*\p{C}|(?![\u200c\u200d])\p{C}/iu;
/** Direction marks often follow a link in right-to-left text. */
const AFTER_LINK = /[.,;:!?'’”»…\p{Bidi_Control}\u200b]/u;
const OPENERS: Partial<Record<string, string>> = { ')': '(', ']': '[', '}': '{' };

export function parseMarkup(text: string): Piece[] {
  const pieces: Piece[] = [];
  let at = 0;
  while (pieces.length < MAX_PIECES) {
    const open = text.indexOf(FENCE, at);
    const close = open === -1 ? -1 : text.indexOf(FENCE, open + FENCE.length);
    if (close === -1) break;
    const inside = text.slice(open + FENCE.length, close);
    const end = close + FENCE.length;
    const code = inside.replace(/^\n|\n$/g, '');
    if (code.trim() === '') {
      addInline(pieces, text.slice(at, end));
      at = end;
      continue;
    }
    // A block takes lines of its own, so the breaks around it would show as empty ones.
    addInline(pieces, text.slice(at, open).replace(/\n$/, ''));
    pieces.push({ kind: 'block', text: code });
    at = text[end] === '\n' ? end + 1 : end;
  }
  addInline(pieces, text.slice(at));
  return pieces;
}

/** The words alone, for a preview or a quote. */
export function withoutMarkup(text: string): string {
  return parseMarkup(text)
    .map((piece) => (piece.kind === 'block' ? ` ${piece.text} ` : piece.text))
    .join('');
}

function addInline(pieces: Piece[], text: string): void {
  let at = 0;
  for (const { 0: found, 1: code, index } of text.matchAll(INLINE)) {
    if (pieces.length >= MAX_PIECES) break;
    const source = code === undefined ? withoutPunctuation(found) : found;
    if (code === undefined && (DISGUISED.test(source) || !URL.canParse(source))) continue;
    if (index > at) pieces.push({ kind: 'text', text: text.slice(at, index) });
    pieces.push(code === undefined ? { kind: 'link', text: source } : { kind: 'code', text: code });
    at = index + source.length;
  }
  if (at < text.length) pieces.push({ kind: 'text', text: text.slice(at) });
}

/** Leaves the sentence's own full stop or bracket out of a link, but keeps a bracket that the link opened. */
function withoutPunctuation(link: string): string {
  const tally = new Map<string, number>();
  for (const letter of link) tally.set(letter, (tally.get(letter) ?? 0) + 1);
  let end = link.length;
  for (; ; end--) {
    const last = link.charAt(end - 1);
    const opener = OPENERS[last];
    const count = tally.get(last) ?? 0;
    if (opener === undefined ? !AFTER_LINK.test(last) : count <= (tally.get(opener) ?? 0)) break;
    tally.set(last, count - 1);
  }
  return link.slice(0, end);
}
