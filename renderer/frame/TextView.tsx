import { type ReactNode, useEffect, useLayoutEffect, useMemo, useRef, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { readWhole } from './file';
import { tellProblem } from './page';
import { decodeText, findMatches, type Match, MAX_MATCHES, pageStarts } from './text';
import { Toolbar } from './Toolbar';

export async function showText(root: HTMLElement): Promise<void> {
  const text = decodeText(await readWhole());
  if (text === undefined) tellProblem('not-text');
  else createRoot(root, { onUncaughtError: () => tellProblem('unreadable') }).render(<TextView text={text} />);
}

function TextView({ text }: { text: string }): ReactNode {
  const starts = useMemo(() => pageStarts(text), [text]);
  const [page, setPage] = useState(1);
  const [zoom, setZoom] = useState(1);
  const [found, setFound] = useState<{ matches: Match[]; more: boolean; at: number }>({
    matches: [],
    more: false,
    at: 0,
  });
  const stage = useRef<HTMLDivElement>(null);
  const { matches, more, at } = found;
  const [start, end] = [starts[page - 1] ?? 0, starts[page] ?? text.length];

  useEffect(() => stage.current?.focus(), []);
  // Newer Chromiums return a promise from these, which React must not get.
  useLayoutEffect(() => {
    stage.current?.scrollTo(0, 0);
  }, [page]);
  useEffect(() => {
    stage.current?.querySelector('[aria-current]')?.scrollIntoView({ block: 'center' });
  }, [found]);

  function show(next: typeof found): void {
    setFound(next);
    const [place] = next.matches[next.at] ?? [];
    if (place !== undefined) setPage(starts.findLastIndex((each) => each <= place) + 1);
  }

  function find(words: string): void {
    const all = findMatches(text, words);
    const kept = all.slice(0, MAX_MATCHES);
    const nearest = kept.findIndex(([from]) => from >= start);
    show({ matches: kept, more: all.length > kept.length, at: Math.max(0, nearest) });
  }

  const pieces: ReactNode[] = [];
  let done = start;
  for (const [index, [from, to]] of matches.entries()) {
    if (to <= start || from >= end) continue;
    const [first, last] = [Math.max(from, start), Math.min(to, end)];
    pieces.push(
      text.slice(done, first),
      <mark key={from} aria-current={index === at || undefined}>
        {text.slice(first, last)}
      </mark>,
    );
    done = last;
  }

  return (
    <main className="document">
      <Toolbar
        page={page}
        pages={starts.length}
        onPage={setPage}
        zoom={zoom}
        onZoom={(to) => setZoom(to ?? 1)}
        matches={{ current: at + 1, total: matches.length, more }}
        onFind={find}
        onNextMatch={(step) =>
          matches.length > 0 && show({ ...found, at: (at + step + matches.length) % matches.length })
        }
      />
      <div className="stage-area">
        <div ref={stage} className="stage" role="document" aria-label="Text" tabIndex={0}>
          <pre className="sheet selectable" style={{ fontSize: `${zoom}em` }}>
            {pieces}
            {text.slice(done, end)}
            {text === '' && <span className="soft">This file is empty.</span>}
          </pre>
        </div>
      </div>
    </main>
  );
}
