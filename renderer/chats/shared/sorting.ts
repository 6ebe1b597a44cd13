import type { Transfer } from '../../../main/features/transfers/contract';
import { arrivedInPart } from '../../transfers/describe';
import { viewKindOf } from '../../viewers/kinds';

/** One of a transfer's pictures, or without `picture` a video. */
export interface MediaItem {
  transfer: Transfer;
  picture?: number;
}

function hasFiles(transfer: Transfer): boolean {
  const { direction, state, readable, freed } = transfer;
  if (readable) return true;
  return !freed && (state === 'done' || (direction === 'in' && arrivedInPart(transfer)));
}

/** What has been sent or has arrived, newest first. `transfers` are oldest first. */
export function sortShared(transfers: readonly Transfer[]): { media: MediaItem[]; files: Transfer[] } {
  const [media, files]: [MediaItem[], Transfer[]] = [[], []];
  for (const transfer of transfers.toReversed()) {
    const { pictures, kind, name, readable, voice } = transfer;
    if (pictures) media.push(...pictures.map((_, picture) => ({ transfer, picture })));
    else if (readable && kind === 'file' && !voice && viewKindOf(name) === 'video') media.push({ transfer });
    else if (hasFiles(transfer)) files.push(transfer);
  }
  return { media, files };
}
