import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Frame } from '@playwright/test';
import { BARE } from '../main/media/testing/samples';
import { MAX_TEXT_BYTES } from '../renderer/frame/limits';
import type { Desktop } from './testing/desktop';
import { ffmpeg, hostilePdf, pdfOf, pdfStream } from './testing/documents';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess, shot } from './testing/inspect';
import { listen } from './testing/listener';
import type { Profile } from './testing/profile';
import { findInTheClear } from './testing/scan';
import { watchSystem } from './testing/system';
import { checkViewerAccess, isAudible, viewFrame, viewFrames } from './testing/viewing';

const PICTURE = ['-f', 'lavfi', '-i', 'testsrc2=size=320x180:rate=5'];
const TONE = ['-f', 'lavfi', '-i', 'sine=frequency=440:sample_rate=16000'];

async function setUp(newProfile: () => Profile, desktop: Desktop) {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch();
  const bob = await befriend(app, theirs, 'Bob');
  await app.focus();
  await app.openChat('Bob');
  const at = (name: string) => join(theirs.home, name);
  const viewer = app.page.getByRole('dialog').first();

  /** Bob sends that file of his, which is first written if there is `content`. */
  async function receive(name: string, content?: Buffer | string, sealed = true) {
    if (content !== undefined) writeFileSync(at(name), content);
    await bob.offer(at(name));
    const offer = async () => (await app.call('transfers.list', {})).find((each) => each.name === name);
    await expect.poll(offer, { intervals: [50] }).toBeDefined();
    const { id } = await app.call('transfers.accept', { id: (await offer())!.id, sealed });
    await expect.poll(offer, { intervals: [50] }).toMatchObject({ state: 'done' });
    return id;
  }
  const view = (name: string) =>
    app
      .message(name)
      .getByRole('button', { name: /^(View|Play)$/ })
      .click();
  async function close() {
    // Playwright would wait for an answer from the frame that its key removes.
    await desktop.press('Escape');
    await expect(viewer).toBeHidden();
    await expect.poll(() => viewFrames(app)).toEqual([]);
  }
  return { app, mine, bob, at, viewer, receive, view, close };
}

/** The share of a page's pixels that are dark. */
const inkOn = (frame: Frame, page: number) =>
  frame
    .locator(`.page[data-page-number="${page}"] canvas`)
    .first()
    .evaluate((canvas: HTMLCanvasElement) => {
      const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((value, at) => at % 4 === 0 && value < 100 && data[at + 3] > 0).length / (data.length / 4);
    });

const readable = (from: Frame, urls: string[]) =>
  from.evaluate(
    (urls) =>
      Promise.all(
        urls.map((url) =>
          fetch(url, { mode: 'no-cors' }).then(
            () => true,
            () => false,
          ),
        ),
      ),
    urls,
  );

test('PDF and text are read with pages, zoom and find, and what cannot be shown says why', async ({
  newProfile,
  desktop,
}) => {
  const { app, mine, at, viewer, receive, view, close } = await setUp(newProfile, desktop);
  const { keyboard } = app.page;

  await test.step('a PDF of 1,000 pages', async () => {
    const lines = Array.from(
      { length: 1000 },
      (_, index) => `Sheet ${index + 1}${index % 400 === 399 ? ' zeppelin' : ''}`,
    );
    await receive('long.pdf', pdfOf(lines));
    await view('long.pdf');
    const frame = await viewFrame(app);
    const page = frame.getByRole('textbox', { name: 'Page' });
    await expect(frame.getByText('Sheet 1', { exact: true })).toBeVisible();
    await expect.poll(() => inkOn(frame, 1)).toBeGreaterThan(0);
    await expect(frame.getByText('of 1,000')).toBeVisible();
    await app.call('settings.set', { theme: 'dark' });
    await expect(frame.locator('body')).toHaveCSS('background-color', 'rgb(20, 18, 22)');
    await app.call('settings.set', { theme: 'light' });
    await expect(frame.locator('body')).toHaveCSS('background-color', 'rgb(239, 235, 240)');
    await frame.getByText('Sheet 1', { exact: true }).click();
    for (let turned = 2; turned <= 16; turned++) {
      await keyboard.press('ArrowRight');
      await expect(frame.getByText(`Sheet ${turned}`, { exact: true })).toBeInViewport();
    }
    expect(await frame.locator('.page:has(canvas)').count()).toBeLessThanOrEqual(10);
    await page.fill('999');
    await page.press('Enter');
    await expect(frame.getByText('Sheet 999')).toBeInViewport();

    await keyboard.press('Control+f');
    await keyboard.type('ZEPPELIN');
    await expect(frame.getByRole('status')).toHaveText('1 of 2');
    await expect(page).toHaveValue('400');
    await keyboard.press('Enter');
    await expect(page).toHaveValue('800');
    await expect(frame.locator('.highlight.selected')).toBeInViewport();
    await checkViewerAccess(app, 'pdf viewer');

    const width = () =>
      frame
        .locator('.page')
        .first()
        .evaluate((first) => first.clientWidth);
    const before = await width();
    await keyboard.press('Control+-');
    await expect.poll(width).toBeLessThan(before);
    await keyboard.press('Escape');
    await expect(frame.getByRole('searchbox')).toHaveValue('');
    await close();
    await expect(app.message('long.pdf').getByRole('button', { name: 'View' })).toBeFocused();
  });

  await test.step('a scanned page, and a font that needs a CMap', async () => {
    ffmpeg('-f', 'lavfi', '-i', 'color=black:size=64x64', '-frames:v', '1', '-pix_fmt', 'gray', at('scan.jp2'));
    const image = '/Subtype /Image /Width 64 /Height 64 /ColorSpace /DeviceGray /BitsPerComponent 8 /Filter /JPXDecode';
    const font = `<< /Type /Font /Subtype /Type0 /BaseFont /Mincho /Encoding /90ms-RKSJ-H /DescendantFonts [
      << /Type /Font /Subtype /CIDFontType0 /BaseFont /Mincho /FontDescriptor << /FontName /Mincho /Flags 6 >>
      /CIDSystemInfo << /Registry (Adobe) /Ordering (Japan1) /Supplement 2 >> >>] >>`;
    const objects = [pdfStream(image, readFileSync(at('scan.jp2'), 'latin1')), font];
    const drawing = 'BT /J 24 Tf 72 720 Td <93fa967b> Tj ET 595 0 0 600 0 0 cm /I Do';
    await receive('scan.pdf', pdfOf(['Scan'], { objects, xObjects: '/I 4 0 R', fonts: '/J 5 0 R', drawing }));
    await view('scan.pdf');
    const frame = await viewFrame(app);
    await expect(frame.getByText('日本')).toBeVisible();
    await expect.poll(() => inkOn(frame, 1)).toBeGreaterThan(0.5);
    await close();
  });

  await test.step('an encrypted PDF asks for its password', async () => {
    execFileSync('qpdf', ['--encrypt', 'sesame', 'owner', '256', '--', at('scan.pdf'), at('locked.pdf')]);
    await receive('locked.pdf');
    await view('locked.pdf');
    const frame = await viewFrame(app);
    await expect(frame.getByLabel('The PDF’s password')).toBeFocused();
    await keyboard.type('barley\n');
    await expect(frame.getByRole('alert')).toHaveText('That is not its password.');
    await checkViewerAccess(app, 'encrypted pdf');
    await keyboard.type('sesame\n');
    await expect(frame.getByText('Scan')).toBeVisible();
    await close();
  });

  await test.step('text', async () => {
    const lines = Array.from(
      { length: 1200 },
      (_, index) => `Line ${index + 1} from Zürich${index === 1100 ? ', by zeppelin' : ''}`,
    );
    await receive('notes.txt', lines.join('\n'), false);
    await view('notes.txt');
    const frame = await viewFrame(app);
    await expect(frame.getByRole('document', { name: 'Text' })).toBeFocused();
    await expect(frame.getByText('of 3')).toBeVisible();
    await keyboard.press('ArrowRight');
    await expect(frame.locator('pre')).toHaveText(/^Line 501 from Zürich/);
    await keyboard.press('Control+f');
    await keyboard.type('Zeppelin');
    await expect(frame.locator('mark')).toBeInViewport();
    await expect(frame.getByRole('textbox', { name: 'Page' })).toHaveValue('3');
    await frame.getByRole('button', { name: 'Zoom in' }).click();
    await expect(frame.locator('pre')).toHaveCSS('font-size', '15.4px');
    await expect(viewer.getByRole('button', { name: 'Show in folder' })).toBeVisible();
    await checkViewerAccess(app, 'text viewer');
    await close();

    rmSync(join(mine.downloads, 'notes.txt'));
    await view('notes.txt');
    await expect(viewer).toContainText(/cannot be read.*moved/);
    await close();
  });

  for (const [name, content, words] of [
    ['cut.pdf', pdfOf(['Cut']).subarray(0, 60), 'It is damaged, or it is not a PDF.'],
    ['binary.txt', BARE.png.subarray(8), 'This is not a text file'],
    ['huge.txt', Buffer.alloc(MAX_TEXT_BYTES + 1, 'a'), 'Clove shows text of up to 16 MB.'],
  ] as const) {
    await receive(name, content);
    await view(name);
    await expect(viewer).toContainText(words);
    await expect(viewer.getByRole('button', { name: 'Save…' })).toBeVisible();
    await close();
  }

  // Last, since Playwright gives up on a page when one of its frames crashes.
  await test.step('a frame that crashes is reported', async () => {
    await receive('last.pdf', pdfOf(['Scan']));
    await view('last.pdf');
    await expect((await viewFrame(app)).getByText('Scan')).toBeVisible();
    const window = await app.electron.browserWindow(app.page);
    process.kill(await window.evaluate(({ webContents }) => webContents.mainFrame.frames[0].osProcessId), 'SIGKILL');
    await expect
      .poll(() => window.evaluate(({ webContents }) => webContents.executeJavaScript('document.body.innerText')))
      .toContain('The process that was decoding it has crashed.');
  });
});

test('sound and video play and seek, and stop when their message goes or Clove locks', async ({
  newProfile,
  desktop,
}) => {
  const { app, mine, at, viewer, receive, view, close } = await setUp(newProfile, desktop);
  const SECRET = 'the name of the source';
  const title = ['-metadata', `title=${SECRET}`];
  ffmpeg(...PICTURE, ...TONE, ...title, '-t', '120', '-g', '10', '-preset', 'ultrafast', at('clip.mp4'));
  ffmpeg(...TONE, '-t', '120', at('tone.mp3'));
  ffmpeg(
    ...PICTURE,
    ...TONE,
    '-t',
    '1',
    '-c:v',
    'libx265',
    '-x265-params',
    'log-level=none',
    '-tag:v',
    'hvc1',
    at('hevc.mp4'),
  );
  ffmpeg('-i', at('hevc.mp4'), '-an', '-c', 'copy', at('silent.mov'));

  async function playAndSeek(name: string, element: string) {
    await view(name);
    const player = (await viewFrame(app)).locator(element);
    const time = () => player.evaluate((media: HTMLMediaElement) => media.currentTime);
    await expect.poll(time).toBeGreaterThan(0);
    await player.evaluate((media: HTMLMediaElement) => void (media.currentTime = 60));
    await expect.poll(time).toBeGreaterThan(60.1);
    await expect.poll(() => isAudible(app)).toBe(true);
    return player;
  }

  for (const [name, words] of [
    ['hevc.mp4', 'Only the sound can be played'],
    ['silent.mov', 'Clove cannot play this file'],
  ]) {
    await receive(name);
    await view(name);
    await expect(viewer).toContainText(words);
    await checkAccess(app, words);
    await viewer.getByRole('button', { name: 'Save…' }).click();
    await app.button('Save').click();
    await expect(app.page.getByRole('dialog', { name: 'Save a plain copy' })).toBeHidden();
    expect(readFileSync(join(mine.downloads, name))).toEqual(readFileSync(at(name)));
    await close();
  }

  const clip = await receive('clip.mp4');
  expect(viewFrames(app), 'nothing is decoded before a click').toEqual([]);
  await expect(await playAndSeek('clip.mp4', 'video')).toHaveJSProperty('videoWidth', 320);
  await shot(app, 'video viewer');
  await desktop.press('Tab');
  await close();
  await view('clip.mp4');
  await expect.poll(() => isAudible(app)).toBe(true);
  expect(findInTheClear(mine.home, [SECRET])).toEqual([]);
  await app.call('transfers.free', { id: clip });
  await expect(viewer).toBeHidden();
  await expect.poll(() => isAudible(app)).toBe(false);

  await receive('tone.mp3');
  const sound = await playAndSeek('tone.mp3', 'audio');
  await shot(app, 'sound viewer');
  await app.closeWindow();
  await expect(sound).toHaveJSProperty('paused', true);
  await app.focus();
  await desktop.press('space');
  await expect(sound).toHaveJSProperty('paused', false);
  await app.call('passphrase.change', { next: 'open sesame' });
  await desktop.press('ctrl+l');
  await expect(app.page.getByRole('heading', { name: 'Clove is locked' })).toBeVisible();
  await expect.poll(() => isAudible(app)).toBe(false);
  expect(viewFrames(app)).toEqual([]);
});

test('a document runs nothing, reaches nothing, and has a process in which only it can be read', async ({
  newProfile,
  desktop,
}) => {
  const { app, viewer, receive, view, close } = await setUp(newProfile, desktop);
  const { page, electron } = app;
  const server = await listen();
  const url = `http://${server.tcp}/`;
  const system = await watchSystem(app);
  const dialogs: string[] = [];
  page.on('dialog', (dialog) => void dialogs.push(dialog.message()));
  // Even a request that is refused shows here.
  const requests: string[] = [];
  page.on('request', (request) => void requests.push(request.url()));

  await receive('hostile.pdf', hostilePdf(url));
  await view('hostile.pdf');
  let frame = await viewFrame(app);
  const firstOrigin = await frame.evaluate(() => location.origin);
  await expect(frame.getByText(`Hostile ${url}`)).toBeVisible();
  await expect(frame.locator('.linkAnnotation').first()).toBeVisible();
  for (const link of await frame.locator('.linkAnnotation').all()) await link.click({ force: true });
  await frame.getByText(`Hostile ${url}`).click();
  expect(await frame.locator('a[href^=http]').count()).toBe(0);
  expect(await frame.evaluate(() => 'ran' in globalThis)).toBe(false);
  await close();

  const markup = `<script>globalThis.ran = true</script><img src="${url}" onerror="globalThis.ran = true"><meta http-equiv="refresh" content="0;${url}">`;
  const picture = await receive('picture.png', BARE.png);
  const other = await receive('other.txt', 'another secret');
  await receive('hostile.html', markup);
  await view('hostile.html');
  frame = await viewFrame(app);
  await expect(frame.locator('pre')).toHaveText(markup);
  expect(await frame.evaluate(() => ['ran', 'clove', 'require', 'process'].filter((name) => name in window))).toEqual(
    [],
  );
  expect(requests.filter((each) => !/^(blob:)?clove(-view)?:|^data:/.test(each))).toEqual([]);

  await test.step('the frame is in a process of its own, and has no permission', async () => {
    const processes = await electron.evaluate(({ BrowserWindow }) =>
      BrowserWindow.getAllWindows()[0].webContents.mainFrame.framesInSubtree.map(({ osProcessId }) => osProcessId),
    );
    expect(new Set(processes).size).toBe(2);
    await expect(frame.evaluate(() => parent.clove)).rejects.toThrow('cross-origin');
    await expect(frame.evaluate(() => navigator.mediaDevices.getUserMedia({ audio: true }))).rejects.toThrow();
    await expect(frame.evaluate(() => setTimeout('document.title = 1'))).rejects.toThrow('TrustedScript');
    expect(await frame.evaluate((url) => window.open(url), url)).toBeNull();
  });

  await test.step('only that frame reads that file, and nothing else', async () => {
    const origin = await frame.evaluate(() => location.origin);
    const { origin: otherOrigin } = await page.evaluate((id) => window.clove.openView(id), other);
    const urls = [
      `${origin}/file`,
      `${otherOrigin}/file`,
      `clove://app/pictures/${picture}/0`,
      `${firstOrigin}/file`,
      url,
    ];
    expect(await readable(frame, urls)).toEqual([true, false, false, false, false]);
    expect(await readable(page.mainFrame(), urls)).toEqual([false, false, true, false, false]);
    const decodes = page.evaluate((url) => new Audio(url).play(), urls[0]);
    await expect(decodes).rejects.toThrow();
    const statuses = await electron.evaluate(
      ({ BrowserWindow }, origins) => {
        const { session } = BrowserWindow.getAllWindows()[0].webContents;
        return Promise.all(origins.map(async (each) => (await session.fetch(`${each}/file`)).status));
      },
      [origin, firstOrigin],
    );
    expect(statuses, 'an open view and a closed one').toEqual([200, 404]);

    await expect(frame.evaluate((url) => void (top!.location.href = url), url)).rejects.toThrow('permission');
    const stayed = await electron.evaluate(({ BrowserWindow }, url) => {
      const { webContents } = BrowserWindow.getAllWindows()[0];
      void webContents.mainFrame.frames[0].executeJavaScript(`location.href = ${JSON.stringify(url)}`);
      return new Promise((resolve) =>
        webContents.once('will-frame-navigate', (event) => resolve(event.defaultPrevented)),
      );
    }, `${otherOrigin}/index.html?text`);
    expect(stayed).toBe(true);
  });

  await test.step('with the policies off, the main process still gives a file only to its own frame', async () => {
    const devtools = await electron.context().newCDPSession(page);
    await devtools.send('Page.enable');
    await devtools.send('Page.setBypassCSP', { enabled: true });
    await page.reload();
    await app.openChat('Bob');
    await view('other.txt');
    frame = await viewFrame(app);
    const origin = await frame.evaluate(() => location.origin);
    const { origin: otherOrigin } = await page.evaluate((id) => window.clove.openView(id), picture);
    const urls = [
      `${otherOrigin}/index.html`,
      `${origin}/file`,
      `${otherOrigin}/file`,
      `clove://app/pictures/${picture}/0`,
    ];
    expect(await readable(page.mainFrame(), urls)).toEqual([true, false, false, true]);
    expect(await readable(frame, urls)).toEqual([true, true, false, false]);
  });

  await test.step('keys in the frame put off the idle lock', async () => {
    await app.call('passphrase.change', { next: 'open sesame' });
    await app.call('settings.set', { lockAfterMinutes: 0.05 });
    for (const began = Date.now(); Date.now() - began < 4000;)
      await frame.locator('.stage').press('ArrowDown', { delay: 100 });
    await expect(viewer).toBeVisible();
    await expect(page.getByRole('heading', { name: 'Clove is locked' })).toBeVisible();
  });

  expect(server.visits).toEqual({ tcp: 0, udp: 0 });
  expect({ dialogs, ...(await system.seen()) }).toMatchObject({ dialogs: [], opened: [] });
  expect(electron.windows()).toHaveLength(1);
  server.close();
});
