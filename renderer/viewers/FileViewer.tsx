import { FileWarning, X } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useEffect, useEffectEvent, useRef, useState } from 'react';
import * as Aria from 'react-aria-components';
import type { Saveable } from '../attachments/SaveDialog';
import { hasCommandKey } from '../frame/keys';
import type { Report } from '../frame/messages';
import { useMirror } from '../state/engine';
import { useLinks } from '../state/links';
import { Banner } from '../ui/Banner';
import { IconButton } from '../ui/Button';
import { useEscape } from '../ui/escape';
import { formatBytes } from '../ui/format';
import { Empty } from '../ui/layout';
import type { ViewKind } from './kinds';
import { EXPLANATIONS, tooLarge, unreadable } from './problems';
import { SaveButton } from './SaveButton';
import { View } from './view';
import './FileViewer.css';

export interface ViewedFile extends Saveable {
  size: number;
}

interface Props {
  file: ViewedFile;
  kind: ViewKind;
  onClose: () => void;
}

export function FileViewer(props: Props): ReactNode {
  const { file, onClose } = props;
  const isPosted = useLinks(({ conversations }) => conversations.has(file.conversation ?? ''));
  const readable = useMirror((mirror) => isPosted || mirror.transfers.get(file.id)?.readable);
  // A file whose message is deleted or expires must not stay on screen.
  useEffect(() => {
    if (!readable) onClose();
  }, [readable, onClose]);
  useEscape('overlay', onClose);
  if (!readable) return null;
  return (
    <Aria.ModalOverlay isOpen onOpenChange={onClose} className="viewer">
      <Aria.Modal>
        <Aria.Dialog aria-label={file.name}>
          <Contents {...props} />
        </Aria.Dialog>
      </Aria.Modal>
    </Aria.ModalOverlay>
  );
}

function Contents({ file, kind, onClose }: Props): ReactNode {
  const sealed = useMirror((mirror) => file.conversation !== undefined || mirror.transfers.get(file.id)?.sealed);
  const [problem, setProblem] = useState(tooLarge(kind, file.size));
  const holder = useRef<HTMLDivElement>(null);
  const view = useRef<View>(null);
  const failed = problem !== undefined && !problem.partial;

  const onReport = useEffectEvent((report: Report) => {
    if (report.type === 'close') onClose();
    else if (report.type === 'used') window.clove.noteUse();
    else if (report.type === 'problem') setProblem((before) => (before?.final ? before : EXPLANATIONS[report.problem]));
  });
  useEffect(() => {
    if (failed || !holder.current) return;
    const opened = new View(holder.current, file, kind, {
      onReport: (report) => onReport(report),
      onUnreadable: (sentence) => setProblem(unreadable(sentence)),
    });
    opened.frame.title = file.name;
    opened.frame.addEventListener('load', () => opened.frame.focus());
    view.current = opened;
    return () => opened.close();
  }, [file, kind, failed]);

  // A player's controls keep their keys even from the frame's own script.
  useEffect(
    () => (kind === 'audio' || kind === 'video' ? window.clove.onFrameEscape(onClose) : undefined),
    [kind, onClose],
  );

  function onKeyDown({ key, nativeEvent }: KeyboardEvent): void {
    if (key !== 'f' || !hasCommandKey(nativeEvent)) return;
    view.current?.frame.focus();
    view.current?.send({ type: 'find' });
  }

  return (
    <div className="file-viewer" onKeyDownCapture={onKeyDown}>
      <div className="viewer-bar row">
        <div className="grow">
          <p className="drop-name">
            <bdi dir="ltr">{file.name}</bdi>
          </p>
          <p className="soft small">
            {formatBytes(file.size)}
            {sealed && ' · Sealed in Clove'}
          </p>
        </div>
        {!failed && <SaveButton file={file} sealed={sealed} />}
        <IconButton icon={X} label="Close" onPress={onClose} />
      </div>
      <div role="alert" className="file-viewer-note">
        {problem?.partial && (
          <Banner tone="warn" title={problem.title}>
            {problem.detail}
          </Banner>
        )}
      </div>
      {failed && (
        <div className="file-viewer-stage" role="alert" tabIndex={-1} ref={takeFocus}>
          <Empty
            icon={FileWarning}
            title={problem.title}
            actions={<SaveButton file={file} sealed={sealed} look="primary" />}
          >
            <p className="selectable">{problem.detail}</p>
          </Empty>
        </div>
      )}
      {!failed && <div className="file-viewer-stage" ref={holder} />}
    </div>
  );
}

/** The frame that had the focus has gone. It waits until the dialog has noted where to give the focus back. */
function takeFocus(stage: HTMLElement | null): void {
  requestAnimationFrame(() => stage?.focus());
}
