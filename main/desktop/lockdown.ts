import { app, protocol, session } from 'electron';
import type { Session, WebContents } from 'electron';
import { isOwnUrl, PAGE_URL, pageServer, SCHEME } from './pages';

/** Cuts Chromium off from the network, and every page off from all but itself. Call it before the app is ready. */
export function lockDown(): void {
  // Every connection passes the resolver, even one to an IP literal, so this also stops what no session filter sees.
  app.commandLine.appendSwitch('host-resolver-rules', 'MAP * ~NOTFOUND');
  // Finding the system's proxy can itself take name look-ups and a download.
  app.commandLine.appendSwitch('no-proxy-server');
  app.commandLine.appendSwitch('disable-background-networking');
  app.commandLine.appendSwitch('disable-gpu-shader-disk-cache');
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }]);
  app.on('session-created', lockSession);
  app.on('web-contents-created', (_event, contents) => lockContents(contents));
}

/** The window's session. With no `persist:` in its name it lives in memory, so nothing of the page reaches the disk. */
export async function pageSession(root: string): Promise<Session> {
  app.configureHostResolver({ enableBuiltInResolver: false, secureDnsMode: 'off' });
  const serve = await pageServer(root);
  const own = session.fromPartition('clove', { cache: false });
  own.protocol.handle(SCHEME, (request) => serve(request.url));
  return own;
}

function lockSession(locked: Session): void {
  // Electron downloads a dictionary for each language in the list, even with the checker off.
  locked.setSpellCheckerLanguages([]);
  locked.setSpellCheckerEnabled(false);
  locked.setPermissionRequestHandler((_contents, _permission, grant) => grant(false));
  locked.setPermissionCheckHandler(() => false);
  locked.setDevicePermissionHandler(() => false);
  locked.webRequest.onBeforeRequest(({ url }, decide) => decide({ cancel: !isOwnUrl(url.replace(/^blob:/, '')) }));
  locked.on('will-download', (event) => event.preventDefault());
}

function lockContents(contents: WebContents): void {
  // WebRTC's UDP obeys neither the content security policy nor the resolver.
  contents.setWebRTCIPHandlingPolicy('disable_non_proxied_udp');
  contents.setWindowOpenHandler(() => ({ action: 'deny' }));
  contents.on('will-frame-navigate', (event) => {
    const isReload = event.isMainFrame && event.url === PAGE_URL;
    if (!isReload) event.preventDefault();
  });
  contents.on('will-attach-webview', (event) => event.preventDefault());
}
