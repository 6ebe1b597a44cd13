import { MAX_PDF_BYTES, MAX_PDF_PAGES, MAX_TEXT_BYTES } from '../frame/limits';
import type { Problem } from '../frame/messages';
import { formatBytes } from '../ui/format';
import type { ViewKind } from './kinds';

export interface Explanation {
  title: string;
  detail: string;
  /** The rest of the file is still shown. */
  partial?: boolean;
  /** It is the main process's word, and explains whatever the frame goes on to report. */
  final?: boolean;
}

export const unreadable = (detail: string): Explanation => ({ title: 'This file cannot be read', detail, final: true });

export const EXPLANATIONS: Record<Problem, Explanation> = {
  unplayable: {
    title: 'Clove cannot play this file',
    detail: 'It is in a format that Clove does not play, such as HEVC, or it is damaged. Another program may play it.',
  },
  'sound-only': {
    title: 'Only the sound can be played',
    detail: 'This file has no picture, or has one in a format that Clove does not play, such as HEVC.',
    partial: true,
  },
  'bad-pdf': { title: 'Clove cannot show this PDF', detail: 'It is damaged, or it is not a PDF.' },
  'too-many-pages': {
    title: 'This PDF is too long to show here',
    detail: `Clove shows up to ${MAX_PDF_PAGES.toLocaleString()} pages.`,
  },
  'bad-page': { title: 'A page could not be drawn', detail: 'Part of this PDF is damaged.', partial: true },
  'not-text': { title: 'This is not a text file', detail: 'Despite its name, it holds data that is not text.' },
  unreadable: { title: 'Clove cannot show this file', detail: 'It could not be loaded.' },
};

export function tooLarge(kind: ViewKind, size: number): Explanation | undefined {
  const [what, limit] = kind === 'pdf' ? ['a PDF', MAX_PDF_BYTES] : ['text', MAX_TEXT_BYTES];
  if (kind === 'audio' || kind === 'video' || size <= limit) return undefined;
  return {
    title: 'This file is too large to show here',
    detail: `Clove shows ${what} of up to ${formatBytes(limit)}.`,
  };
}
