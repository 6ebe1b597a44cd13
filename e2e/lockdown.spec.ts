import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { OUT } from '../scripts/setup';
import { expect, test } from './testing/fixtures';
import { listen } from './testing/listener';

test('the page has only its bridge, and cannot make code or markup from text', async ({ newProfile }) => {
  const { page, electron } = await newProfile().launch();
  expect(page.url()).toBe('clove://app/index.html');
  expect(await page.evaluate(() => ['require', 'process', 'Buffer'].filter((name) => name in window))).toEqual([]);
  expect(
    await electron.evaluate(({ BrowserWindow }) => {
      const { webContents } = BrowserWindow.getAllWindows()[0];
      const { session } = webContents;
      return {
        ...webContents.getLastWebPreferences(),
        onDisk: session.isPersistent(),
        languages: session.getSpellCheckerLanguages(),
      };
    }),
  ).toMatchObject({ sandbox: true, contextIsolation: true, nodeIntegration: false, onDisk: false, languages: [] });

  await expect(page.evaluate(() => (document.body.innerHTML = '<b>x</b>'))).rejects.toThrow('TrustedHTML');
  await expect(page.evaluate(() => setTimeout('document.title = 1'))).rejects.toThrow('TrustedScript');
  expect(await page.evaluate(() => window.clove.call('constructor', {}))).toMatchObject({
    error: { code: 'not-found' },
  });
  expect(await page.evaluate(() => window.clove.call('chat.send', { chat: 1 }))).toMatchObject({
    error: { code: 'invalid' },
  });
  expect(await page.evaluate((path) => window.clove.call('transfers.preview', { paths: [path] }), OUT)).toMatchObject({
    error: { code: 'refused' },
  });
  expect(await page.evaluate(() => window.clove.adopt([new File([''], '/etc/hostname')]))).toEqual([]);
  expect(await page.evaluate(() => Notification.requestPermission())).toBe('denied');
  await expect(page.evaluate(() => navigator.clipboard.readText())).rejects.toThrow('denied');
});

test('the page may use the microphone, and neither the camera nor the screen', async ({ newProfile }) => {
  const { page } = await newProfile().launch('--use-fake-device-for-media-stream');
  const ask = (constraints: object) =>
    page.evaluate(
      (wanted) =>
        navigator.mediaDevices.getUserMedia(wanted).then(
          (stream) => stream.getTracks().map(({ kind }) => kind),
          ({ name }) => name,
        ),
      constraints,
    );
  expect(await ask({ audio: true })).toEqual(['audio']);
  const screen = { mandatory: { chromeMediaSource: 'desktop' } };
  for (const wanted of [{ video: true }, { audio: true, video: true }, { video: screen }])
    expect(await ask(wanted), JSON.stringify(wanted)).toMatch(/Error$/);
});

test('nothing in Chromium reaches the network or a file', async ({ newProfile }) => {
  const profile = newProfile();
  const { page, electron } = await profile.launch();
  const server = await listen();
  const file = join(profile.home, 'note.html');
  writeFileSync(file, 'a note');

  const outcomes = await page.evaluate(
    async ({ tcp, udp, file }) => {
      const peer = new RTCPeerConnection({
        iceServers: [{ urls: `stun:${udp}` }, { urls: `turn:${tcp}?transport=tcp`, username: 'u', credential: 'p' }],
      });
      const candidates = [];
      const gathered = new Promise((resolve) => {
        peer.onicecandidate = ({ candidate }) => (candidate ? candidates.push(candidate.candidate) : resolve());
        // Gathering that finds no way out never reports an end.
        peer.onicecandidateerror = resolve;
      });
      peer.createDataChannel('');
      await peer.setLocalDescription();
      await gathered;
      const image = Object.assign(new Image(), { src: `http://${tcp}/` });
      const loads = await Promise.allSettled([fetch(`http://${tcp}/`), fetch(file), image.decode()]);
      return { candidates, loads: loads.map(({ status }) => status), opened: window.open(`http://${tcp}/`) };
    },
    { tcp: server.tcp, udp: server.udp, file: pathToFileURL(file).href },
  );
  expect(outcomes).toEqual({ candidates: [], loads: ['rejected', 'rejected', 'rejected'], opened: null });

  const stayed = await electron.evaluate(({ BrowserWindow }, url) => {
    const { webContents } = BrowserWindow.getAllWindows()[0];
    void webContents.executeJavaScript(`location.href = ${JSON.stringify(url)}`);
    return new Promise((resolve) =>
      webContents.once('will-frame-navigate', (event) => resolve(event.defaultPrevented)),
    );
  }, `http://${server.tcp}/`);
  expect(stayed).toBe(true);

  // Below the page's policy is the session's filter, and below that the resolver.
  const errors = await electron.evaluate(async ({ session }, url) => {
    const attempt = () => session.defaultSession.fetch(url).then(() => 'loaded', String);
    const filtered = await attempt();
    session.defaultSession.webRequest.onBeforeRequest(null);
    return [filtered, await attempt()];
  }, `http://${server.tcp}/`);
  expect(errors).toEqual(['Error: net::ERR_BLOCKED_BY_CLIENT', 'Error: net::ERR_NAME_NOT_RESOLVED']);
  expect(server.visits).toEqual({ tcp: 0, udp: 0 });
  expect(electron.windows()).toHaveLength(1);
  server.close();
});

test('another window gets no answer, even with the same preload script', async ({ newProfile }) => {
  const { electron } = await newProfile().launch();
  const answer = await electron.evaluate(
    async ({ BrowserWindow }, preload) => {
      const { session } = BrowserWindow.getAllWindows()[0].webContents;
      const other = new BrowserWindow({ show: false, webPreferences: { preload, session } });
      await other.loadURL('clove://app/nothing.html').catch(() => undefined);
      return other.webContents.executeJavaScript(`clove.call('status', {}).then(() => 'answered', String)`);
    },
    join(OUT, 'preload', 'index.cjs'),
  );
  expect(answer).toContain("Only Clove's own page");
});
