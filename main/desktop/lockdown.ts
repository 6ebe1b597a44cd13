import { app, protocol, session } from 'electron';
import type { Session, WebContents } from 'electron';
import type { AttachmentServer } from './attachment-server';
import { frameServer, isViewUrl, mayRequest, PAGE_URL, pageServer, PICTURES_URL, SCHEME, VIEW_SCHEME } from './pages';

const attachmentServers = new WeakMap<Session, AttachmentServer>();

/** Cuts Chromium off from the network, and every page off from all but itself. Call it before the app is ready. */
export function lockDown(): void {
  // Every connection passes the resolver, even one to an IP literal, so this also stops what no session filter sees.
  app.commandLine.appendSwitch('host-resolver-rules', 'MAP * ~NOTFOUND');
  // Finding the system's proxy can itself take name look-ups and a download.
  app.commandLine.appendSwitch('no-proxy-server');
  app.commandLine.appendSwitch('disable-background-networking');
  app.commandLine.appendSwitch('disable-gpu-shader-disk-cache');
  const privileges = { standard: true, secure: true, supportFetchAPI: true };
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges },
    { scheme: VIEW_SCHEME, privileges: { ...privileges, stream: true } },
  ]);
  app.on('session-created', lockSession);
  app.on('web-contents-created', (_event, contents) => lockContents(contents));
}

/** The window's session. With no `persist:` in its name it lives in memory, so nothing of the page reaches the disk. */
export async function pageSession(root: string): Promise<Session> {
  app.configureHostResolver({ enableBuiltInResolver: false, secureDnsMode: 'off' });
  const serve = await pageServer(root);
  const own = session.fromPartition('clove', { cache: false });
  own.protocol.handle(SCHEME, ({ url }) => {
    const attachments = url.startsWith(PICTURES_URL) ? attachmentServers.get(own) : undefined;
    return attachments ? attachments.picture(url) : serve(url);
  });
  let serveFrame: ReturnType<typeof frameServer> | undefined;
  const frameFile = async (path: string): Promise<Response> => (await (serveFrame ??= frameServer(root)))(path);
  own.protocol.handle(
    VIEW_SCHEME,
    (request) => attachmentServers.get(own)?.view(request, frameFile) ?? new Response(null, { status: 404 }),
  );
  own.setPermissionRequestHandler((_contents, permission, grant, details) => {
    const isMicrophone = permission === 'media' && 'mediaTypes' in details && details.mediaTypes?.join() === 'audio';
    grant(isMicrophone && details.isMainFrame && details.requestingUrl === PAGE_URL);
  });
  return own;
}

/** The page begins to load before there is an engine, so its session gets the engine's files later. */
export function serveAttachments(own: Session, server: AttachmentServer): void {
  attachmentServers.set(own, server);
}

function lockSession(locked: Session): void {
  // Electron downloads a dictionary for each language in the list, even with the checker off.
  locked.setSpellCheckerLanguages([]);
  locked.setSpellCheckerEnabled(false);
  locked.setPermissionRequestHandler((_contents, _permission, grant) => grant(false));
  locked.setPermissionCheckHandler(() => false);
  locked.setDevicePermissionHandler(() => false);
  // The frame is the one that Chromium knows to have asked, whatever its process claims.
  locked.webRequest.onBeforeRequest(({ url, frame }, decide) =>
    decide({ cancel: !mayRequest(frame && !frame.isDestroyed() ? frame.origin : undefined, url) }),
  );
  locked.on('will-download', (event) => event.preventDefault());
}

function lockContents(contents: WebContents): void {
  // WebRTC's UDP obeys neither the content security policy nor the resolver.
  contents.setWebRTCIPHandlingPolicy('disable_non_proxied_udp');
  contents.setWindowOpenHandler(() => ({ action: 'deny' }));
  contents.on('will-frame-navigate', (event) => {
    const isReload = event.isMainFrame && event.url === PAGE_URL;
    const opensView = !event.isMainFrame && event.initiator === contents.mainFrame && isViewUrl(event.url);
    if (!isReload && !opensView) event.preventDefault();
  });
  contents.on('will-attach-webview', (event) => event.preventDefault());
}
