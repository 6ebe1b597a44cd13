import { app } from 'electron';
import type { WebContents } from 'electron';
import type { AttachmentServer } from './attachment-server';

const CHECK_MS = 1000;
/** A small file can unpack to any size. A PDF at its own limits needs less than this. */
const MAX_VIEW_GIGABYTES = 2;

/** Closes a view whose process ends or grows too large. Electron tells of neither for a frame. */
export function watchView(contents: WebContents, attachments: AttachmentServer, origin: string): void {
  let pid: number | undefined;
  const timer = setInterval(() => {
    if (contents.isDestroyed() || contents.isCrashed()) return;
    pid ??= contents.mainFrame.frames.find((frame) => frame.origin === origin)?.osProcessId;
    if (pid === undefined) return;
    const kilobytes = app.getAppMetrics().find((each) => each.pid === pid)?.memory.workingSetSize;
    if (kilobytes === undefined) attachments.close(origin, 'The process that was decoding it has crashed.');
    else if (kilobytes > MAX_VIEW_GIGABYTES * 1024 ** 2)
      attachments.close(origin, `Decoding it took more than ${MAX_VIEW_GIGABYTES} GB of memory, so Clove stopped.`);
  }, CHECK_MS);
  void attachments.ended(origin).then(() => clearInterval(timer));
}
