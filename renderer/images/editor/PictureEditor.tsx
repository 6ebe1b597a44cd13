import { LoaderCircle, Undo2 } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useCallback, useId, useState } from 'react';
import type { Image } from '../../../main/media/contract';
import { Banner } from '../../ui/Banner';
import { Button } from '../../ui/Button';
import { FormDialog } from '../../ui/Dialog';
import { Choice } from '../../ui/fields';
import { plural } from '../../ui/format';
import { useLoaded } from '../../ui/use-loaded';
import { cropOf, type Edit, type Mark, type Tool } from './marks';
import { render } from './render';
import { Stage } from './Stage';
import './editor.css';

const TOOLS = [
  { value: 'black', label: 'Black out' },
  { value: 'crop', label: 'Crop' },
] as const;

interface Props {
  name: string;
  /** Gives the original, which the engine has checked. */
  load: () => Promise<Image>;
  marks: readonly Mark[];
  /** Gets nothing if no mark is left. */
  onDone: (edit: Edit | undefined) => void;
  onClose: () => void;
}

/** The one decoded picture is both shown and cut, so a mark lands where it was seen, however the photo is turned. */
async function decode(load: Props['load'], signal: AbortSignal): Promise<{ picture: ImageBitmap; type: string }> {
  const { type, bytes } = await load();
  const picture = await createImageBitmap(new Blob([Uint8Array.fromBase64(bytes)], { type }));
  if (signal.aborted) picture.close();
  signal.addEventListener('abort', () => picture.close());
  return { picture, type };
}

export function PictureEditor({ name, load, marks: earlier, onDone, onClose }: Props): ReactNode {
  const { value: decoded, error } = useLoaded(useCallback((signal) => decode(load, signal), [load]));
  const [marks, setMarks] = useState(earlier);
  const [tool, setTool] = useState<Tool>('black');
  const help = useId();

  async function finish(): Promise<void> {
    if (!decoded || marks.length === 0) onDone(undefined);
    else onDone({ marks, file: await render(decoded.picture, marks, name, decoded.type) });
  }

  const undo = (): void => setMarks((all) => all.slice(0, -1));
  function undoByKey(event: KeyboardEvent): void {
    if ((event.ctrlKey || event.metaKey) && !event.shiftKey && event.key.toLowerCase() === 'z') undo();
  }

  const crop = decoded && cropOf(marks, decoded.picture);
  const blacked = marks.filter((mark) => mark.tool === 'black').length;
  return (
    <FormDialog title="Crop or black out" submit="Done" canSubmit={!!decoded} onSubmit={finish} onClose={onClose}>
      <div className="picture-editor" onKeyDown={undoByKey}>
        <div className="row editor-tools">
          <Choice label="Tool" options={TOOLS} value={tool} onChange={setTool} />
          <p className="grow soft small" role="status">
            {crop && `${crop.width} × ${crop.height}${blacked > 0 ? `, ${plural(blacked, 'part')} blacked out` : ''}`}
          </p>
          <Button icon={Undo2} onPress={undo} isDisabled={marks.length === 0}>
            Undo
          </Button>
        </div>
        {decoded ? (
          <Stage
            picture={decoded.picture}
            marks={marks}
            tool={tool}
            describedBy={help}
            onMark={(mark) => setMarks((all) => [...all, mark])}
          />
        ) : error === undefined ? (
          <div className="editor-well">
            <LoaderCircle size={22} className="spin" />
          </div>
        ) : (
          <Banner tone="bad">{error}</Banner>
        )}
        <p id={help} className="soft small">
          Drag over {tool === 'black' ? 'what to hide' : 'what to keep'}. Or move a frame with the arrow keys, size it
          with Shift and the arrows, and press Enter. A new still picture is sent, made only of the pixels that are
          left.
        </p>
      </div>
    </FormDialog>
  );
}
