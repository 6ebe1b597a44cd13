import { ChevronDown, ChevronLeft, ChevronRight, ChevronUp, Minus, Plus, Search } from 'lucide-react';
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from 'react';
import { Button, IconButton } from '../ui/Button';
import { hasCommandKey } from './keys';
import { onCommand } from './page';
import '../ui/SearchBox.css';

const ZOOMS = [0.25, 0.5, 0.67, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5];

/** `current` counts from 1. With `more`, the search stopped at `total`. */
export interface Matches {
  current: number;
  total: number;
  more?: boolean;
}

interface Props {
  page: number;
  pages: number;
  onPage: (page: number) => void;
  zoom: number;
  /** With no number, the zoom that the document began with. */
  onZoom: (zoom?: number) => void;
  /** Unset while the search is running. */
  matches: Matches | undefined;
  onFind: (words: string) => void;
  onNextMatch: (step: 1 | -1) => void;
}

/** Pages, zoom and find, with their keys. */
export function Toolbar({ page, pages, onPage, zoom, onZoom, matches, onFind, onNextMatch }: Props): ReactNode {
  const [words, setWords] = useState('');
  const [typedPage, setTypedPage] = useState<string>();
  const search = useRef<HTMLInputElement>(null);
  const goTo = (to: number): void => onPage(Math.max(1, Math.min(pages, to)));
  const zoomIn = (): void => onZoom(ZOOMS.find((each) => each > zoom + 0.01) ?? zoom);
  const zoomOut = (): void => onZoom(ZOOMS.findLast((each) => each < zoom - 0.01) ?? zoom);

  function takeTypedPage(): void {
    if (typedPage) goTo(Number(typedPage));
    setTypedPage(undefined);
  }

  const onKeyDown = useEffectEvent((event: KeyboardEvent) => {
    const { key, target, shiftKey } = event;
    const command = hasCommandKey(event) ? key.toLowerCase() : undefined;
    // Where a page is wider than the window, the arrows scroll.
    const turns = target instanceof HTMLElement && target.matches('.stage') && target.scrollWidth <= target.clientWidth;
    if (command === 'f') startFinding(search.current);
    else if (command === 'g' || key === 'F3' || (key === 'Enter' && target === search.current))
      onNextMatch(shiftKey ? -1 : 1);
    else if (command === '+' || command === '=') zoomIn();
    else if (command === '-') zoomOut();
    else if (command === '0') onZoom();
    else if (turns && !shiftKey && key === 'ArrowLeft') goTo(page - 1);
    else if (turns && !shiftKey && key === 'ArrowRight') goTo(page + 1);
    else return;
    event.preventDefault();
  });
  useEffect(() => {
    const listening = new AbortController();
    const { signal } = listening;
    window.addEventListener('keydown', (event) => onKeyDown(event), { capture: true, signal });
    onCommand(({ type }) => type === 'find' && startFinding(search.current), signal);
    return () => listening.abort();
  }, []);

  const found = words !== '' && matches !== undefined && matches.total > 0;
  return (
    <div className="toolbar row">
      <div className="row" role="group" aria-label="Pages">
        <IconButton icon={ChevronLeft} label="Previous page" aria-disabled={page <= 1} onPress={() => goTo(page - 1)} />
        <input
          className="toolbar-page"
          aria-label="Page"
          inputMode="numeric"
          maxLength={5}
          value={typedPage ?? page}
          onFocus={({ target }) => target.select()}
          onChange={({ target }) => setTypedPage(target.value.replace(/\D/g, ''))}
          onKeyDown={({ key }) => key === 'Enter' && takeTypedPage()}
          onBlur={takeTypedPage}
        />
        <span className="soft small toolbar-pages">of {pages.toLocaleString()}</span>
        <IconButton
          icon={ChevronRight}
          label="Next page"
          aria-disabled={page >= pages}
          onPress={() => goTo(page + 1)}
        />
      </div>
      <div className="row" role="group" aria-label="Zoom">
        <IconButton icon={Minus} label="Zoom out" onPress={zoomOut} />
        <Button look="quiet" aria-label={`${Math.round(zoom * 100)}%. Reset the zoom`} onPress={() => onZoom()}>
          {Math.round(zoom * 100)}%
        </Button>
        <IconButton icon={Plus} label="Zoom in" onPress={zoomIn} />
      </div>
      <div className="row toolbar-find" role="search">
        <div className="search-box">
          <Search size={15} />
          <input
            ref={search}
            type="search"
            aria-label="Find"
            placeholder="Find"
            maxLength={200}
            spellCheck={false}
            value={words}
            onChange={({ target }) => {
              setWords(target.value);
              onFind(target.value);
            }}
          />
          <span className="small" role="status">
            {words !== '' && describe(matches)}
          </span>
        </div>
        <IconButton icon={ChevronUp} label="Previous match" aria-disabled={!found} onPress={() => onNextMatch(-1)} />
        <IconButton icon={ChevronDown} label="Next match" aria-disabled={!found} onPress={() => onNextMatch(1)} />
      </div>
    </div>
  );
}

function startFinding(field: HTMLInputElement | null): void {
  field?.focus();
  field?.select();
}

function describe(matches: Matches | undefined): string {
  if (!matches) return 'Searching…';
  if (matches.total === 0) return 'Not found';
  return `${matches.current.toLocaleString()} of ${matches.total.toLocaleString()}${matches.more ? '+' : ''}`;
}
