import { useRef, type ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { flushSync } from 'react-dom';
import { openDialog } from './Dialog';
import { useEscape } from './escape';
import { CommandMenu, type Command } from './Menu';

/** An element, or a point such as that of a right click. */
export type Anchor = Element | { x: number; y: number };
type Placement = Aria.PopoverProps['placement'];

/**
 * Shows something beside an anchor. Rows of long lists open their menus this way, so that none carries one of its own.
 * When `close` returns, the focus is back where it was, and whatever runs next starts from there.
 */
export function openPopup(anchor: Anchor, placement: Placement, render: (close: () => void) => ReactNode): void {
  const box = anchor instanceof Element ? anchor.getBoundingClientRect() : new DOMRect(anchor.x, anchor.y);
  const opener = document.activeElement;
  openDialog((remove) => (
    <Popup box={box} placement={placement} onClose={remove}>
      {render(() => {
        flushSync(remove);
        if (opener instanceof HTMLElement) opener.focus({ preventScroll: true });
      })}
    </Popup>
  ));
}

export function openMenu(anchor: Anchor, label: string, commands: readonly Command[]): void {
  openPopup(anchor, 'bottom start', (close) => <CommandMenu label={label} commands={commands} before={close} />);
}

interface PopupProps {
  box: DOMRect;
  placement: Placement;
  onClose: () => void;
  children: ReactNode;
}

function Popup({ box: { left, top, width, height }, placement, onClose, children }: PopupProps): ReactNode {
  const mark = useRef<HTMLDivElement>(null);
  useEscape('overlay', onClose);
  return (
    <>
      <div ref={mark} style={{ position: 'fixed', left, top, width, height }} />
      <Aria.Popover
        isOpen
        aria-label="Options"
        className="menu"
        triggerRef={mark}
        placement={placement}
        offset={4}
        onOpenChange={onClose}
      >
        {children}
      </Aria.Popover>
    </>
  );
}
