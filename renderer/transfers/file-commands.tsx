import { Download, ExternalLink, Eye, FolderOpen, List, Play } from 'lucide-react';
import type { Transfer } from '../../main/features/transfers/contract';
import { saveCopy } from '../attachments/SaveDialog';
import { openLazily } from '../ui/Dialog';
import type { Command } from '../ui/Menu';
import { attempt } from '../ui/Toasts';
import { viewKindOf } from '../viewers/kinds';
import { openViewer } from '../viewers/open';
import { arrivedInPart } from './describe';

/** Shows it inside Clove, if that can be done. Pictures and voice notes show by themselves. */
export function viewCommand(transfer: Transfer): Command | undefined {
  const { id, name, size, kind, sealed, readable, pictures, voice } = transfer;
  if (!readable || pictures || voice) return undefined;
  if (kind !== 'file') {
    const run = (): void =>
      openLazily(import('./SealedFiles'), ({ SealedFiles }, close) => <SealedFiles id={id} onClose={close} />);
    return sealed ? { label: 'Show files', icon: List, run } : undefined;
  }
  const viewKind = viewKindOf(name);
  const plays = viewKind === 'audio' || viewKind === 'video';
  const run = (): void => openViewer({ id, name, size });
  return viewKind && { label: plays ? 'Play' : 'View', icon: plays ? Play : Eye, run };
}

/** All that can be done with the files that a transfer has left on this computer. */
export function fileCommands(transfer: Transfer): Command[] {
  const { id, name, direction, state, path, sealed = false, readable = false } = transfer;
  const isKept = sealed && readable;
  const landed = direction === 'in' && path !== null && (state === 'done' || arrivedInPart(transfer));
  const opens = direction === 'in' ? (isKept || landed) && state === 'done' : isKept;
  const commands: (Command | false | undefined)[] = [
    viewCommand(transfer),
    isKept && { label: 'Save…', icon: Download, run: () => saveCopy({ id, name }) },
    opens && { label: 'Open', icon: ExternalLink, run: () => attempt(window.clove.openTransfer(id)) },
    landed && { label: 'Show in folder', icon: FolderOpen, run: () => attempt(window.clove.showInFolder(id)) },
  ];
  return commands.flatMap((command) => (command ? [command] : []));
}
