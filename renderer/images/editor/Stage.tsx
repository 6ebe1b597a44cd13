import {
  type CSSProperties,
  type KeyboardEvent,
  type PointerEvent,
  type ReactNode,
  useCallback,
  useRef,
  useState,
} from 'react';
import { cropOf, type Mark, moved, type Point, type Rect, rectBetween, resized, type Size, type Tool } from './marks';
import { drawOpaque } from './render';

/** The picture is shown from a copy whose longer side has at most this many pixels. */
const SHOWN_PIXELS = 2048;
/** An arrow key goes this share of the way across. */
const STEP = 1 / 50;
/** In the screen's pixels. Less is a click. */
const MIN_DRAG = 3;

const ARROWS = new Map<string, Point>([
  ['ArrowLeft', { x: -1, y: 0 }],
  ['ArrowRight', { x: 1, y: 0 }],
  ['ArrowUp', { x: 0, y: -1 }],
  ['ArrowDown', { x: 0, y: 1 }],
]);

function placeOf({ x, y, width, height }: Rect, size: Size): CSSProperties {
  const [across, down] = [100 / size.width, 100 / size.height];
  return { left: `${x * across}%`, top: `${y * down}%`, width: `${width * across}%`, height: `${height * down}%` };
}

function middleOf({ width, height }: Size): Rect {
  const [x, y] = [Math.floor(width / 4), Math.floor(height / 4)];
  return { x, y, width: width - 2 * x, height: height - 2 * y };
}

interface Props {
  picture: ImageBitmap;
  marks: readonly Mark[];
  tool: Tool;
  describedBy: string;
  onMark: (mark: Mark) => void;
}

/** The picture with its marks. A new one is dragged, or framed with the arrow keys. */
export function Stage({ picture, marks, tool, describedBy, onMark }: Props): ReactNode {
  const [drag, setDrag] = useState<{ from: Point; to: Point }>();
  const [frame, setFrame] = useState<Rect>();
  const stage = useRef<HTMLDivElement>(null);
  const { width, height } = picture;

  const draw = useCallback(
    (canvas: HTMLCanvasElement | null) => {
      if (!canvas) return;
      const scale = Math.min(1, SHOWN_PIXELS / Math.max(picture.width, picture.height));
      canvas.width = Math.ceil(picture.width * scale);
      canvas.height = Math.ceil(picture.height * scale);
      const context = canvas.getContext('2d');
      if (context) drawOpaque(context, picture, 0, 0, canvas.width, canvas.height);
    },
    [picture],
  );

  function pointAt({ currentTarget, clientX, clientY }: PointerEvent): Point {
    const box = (stage.current ?? currentTarget).getBoundingClientRect();
    return { x: ((clientX - box.left) / box.width) * width, y: ((clientY - box.top) / box.height) * height };
  }

  function startDrag(event: PointerEvent): void {
    if (event.button !== 0) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    // The press would otherwise take the focus out of the editor, and with it Ctrl+Z.
    event.preventDefault();
    stage.current?.focus({ preventScroll: true });
    setFrame(undefined);
    setDrag({ from: pointAt(event), to: pointAt(event) });
  }

  function endDrag(event: PointerEvent): void {
    if (!drag) return;
    setDrag(undefined);
    const to = pointAt(event);
    const rect = rectBetween(drag.from, to, tool, picture);
    const reach = Math.min(Math.abs(to.x - drag.from.x), Math.abs(to.y - drag.from.y));
    const isClick = (reach * (stage.current?.clientWidth ?? width)) / width < MIN_DRAG;
    if (!isClick && rect.width > 0 && rect.height > 0) onMark({ tool, rect });
  }

  /** Also when the focus leaves: someone who frames a face and goes on to Done must not send it. */
  function applyFrame(): void {
    if (frame) onMark({ tool, rect: frame });
    setFrame(undefined);
  }

  function press(event: KeyboardEvent): void {
    const arrow = ARROWS.get(event.key);
    if (!arrow && event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    if (!frame) setFrame(middleOf(picture));
    else if (!arrow) applyFrame();
    else {
      const by = { x: arrow.x * Math.ceil(width * STEP), y: arrow.y * Math.ceil(height * STEP) };
      setFrame((event.shiftKey ? resized : moved)(frame, by, picture));
    }
  }

  const dragged = drag && rectBetween(drag.from, drag.to, tool, picture);
  const shown = dragged ? [...marks, { tool, rect: dragged }] : marks;
  const outlined = dragged ?? frame;
  return (
    // A drag may start beside the picture, so that a mark reaches its very edge.
    <div
      className="editor-well"
      onPointerDown={startDrag}
      onPointerMove={(event) => drag && setDrag({ from: drag.from, to: pointAt(event) })}
      onPointerUp={endDrag}
      onPointerCancel={() => setDrag(undefined)}
    >
      <div
        className="editor-stage"
        style={{ aspectRatio: `${width} / ${height}`, width: `min(100cqw, ${(100 * width) / height}cqh)` }}
        role="application"
        aria-label="Picture"
        aria-describedby={describedBy}
        tabIndex={0}
        ref={stage}
        onKeyDown={press}
        onBlur={applyFrame}
      >
        <canvas ref={draw} />
        {shown.map(
          (mark, index) =>
            mark.tool === 'black' && <div key={index} className="editor-black" style={placeOf(mark.rect, picture)} />,
        )}
        <div className="editor-crop" style={placeOf(cropOf(shown, picture), picture)} />
        {outlined && <div className="editor-frame" style={placeOf(outlined, picture)} />}
      </div>
      <p className="visually-hidden" aria-live="polite">
        {frame && `Frame of ${frame.width} by ${frame.height}, ${frame.x} from the left and ${frame.y} from the top`}
      </p>
    </div>
  );
}
