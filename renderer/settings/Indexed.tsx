import type { LucideIcon } from 'lucide-react';
import { useRef, useState, type ReactNode, type UIEvent } from 'react';
import { Button } from '../ui/Button';
import { Page } from '../ui/layout';
import './Indexed.css';

export interface Part {
  label: string;
  icon: LucideIcon;
  Content: () => ReactNode;
}

/** A part is the current one until less than this much of it is left in view. */
const LEFT_IN_VIEW_PX = 80;

/** A long page, with an index beside it where there is room. */
export function Indexed(props: { title: string; parts: readonly Part[]; children: ReactNode }): ReactNode {
  const { title, parts, children } = props;
  const [current, setCurrent] = useState(0);
  const places = useRef<(HTMLElement | null)[]>([]);

  function go(index: number): void {
    places.current[index]?.scrollIntoView();
    places.current[index]?.focus({ preventScroll: true });
    setCurrent(index);
  }

  function follow({ target: page }: UIEvent): void {
    if (!(page instanceof Element) || !page.matches('.page')) return;
    const { top } = page.getBoundingClientRect();
    const first = places.current.findIndex(
      (place) => place && place.getBoundingClientRect().bottom > top + LEFT_IN_VIEW_PX,
    );
    // The last parts cannot reach the top, so one that was chosen stays chosen.
    const atEnd = page.scrollTop + page.clientHeight >= page.scrollHeight - 1;
    setCurrent((chosen) => (atEnd ? Math.max(chosen, first) : first));
  }

  return (
    <div className="indexed" onScrollCapture={follow}>
      <nav aria-label={title}>
        {parts.map(({ label, icon }, index) => (
          <Button key={label} look="quiet" icon={icon} aria-current={index === current} onPress={() => go(index)}>
            {label}
          </Button>
        ))}
      </nav>
      <Page title={title}>
        {parts.map(({ label, Content }, index) => (
          <div key={label} className="indexed-part" tabIndex={-1} ref={(place) => void (places.current[index] = place)}>
            <Content />
          </div>
        ))}
        {children}
      </Page>
    </div>
  );
}
