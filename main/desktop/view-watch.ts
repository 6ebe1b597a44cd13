import { app, webFrameMain } from 'electron';
import type { WebContents } from 'electron';
import type { AttachmentServer } from './attachment-server';
import { originOf } from './pages';

const CHECK_MS = 1000;
/** A small file can unpack to any size. */
const MAX_VIEW_GIGABYTES = 2;

/** Closes a view whose process ends or grows too large. Electron tells of neither for a frame. */
export function watchViews(contents: WebContents, attachments: AttachmentServer): void {
  // The process is noted at once, since a frame that has crashed answers nothing.
  contents.on('did-frame-navigate', (_event, url, _code, _status, isMainFrame, processId, routingId) => {
    const frame = isMainFrame ? undefined : webFrameMain.fromId(processId, routingId);
    if (!frame || frame.isDestroyed()) return;
    const [origin, pid] = [originOf(url), frame.osProcessId];
    const timer = setInterval(() => {
      const problem = problemOf(pid);
      if (problem !== undefined) attachments.close(origin, problem);
    }, CHECK_MS);
    void attachments.ended(origin).then(() => clearInterval(timer));
  });
}

function problemOf(pid: number): string | undefined {
  const kilobytes = app.getAppMetrics().find((each) => each.pid === pid)?.memory.workingSetSize;
  if (kilobytes === undefined) return 'The process that was decoding it has crashed.';
  return kilobytes > MAX_VIEW_GIGABYTES * 1024 ** 2
    ? `Decoding it took more than ${MAX_VIEW_GIGABYTES} GB of memory, so Clove stopped.`
    : undefined;
}
