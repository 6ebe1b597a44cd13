import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { chromium, expect } from '@playwright/test';
import { findOnPath } from '../../scripts/setup/programs';

/** The system's Chromium, with scripts off and no way to anything but an I2P proxy. A relay in between can break a response. */
export async function startBrowser(proxy: string) {
  const ranges: string[] = [];
  const complaints: string[] = [];
  let breakAfter = Infinity;
  const relay = createServer((inner) => {
    const outer = connect(Number(new URL(proxy).port), '127.0.0.1');
    for (const socket of [inner, outer]) socket.on('error', () => [inner, outer].forEach((each) => each.destroy()));
    inner.once('data', (head) => ranges.push(...(/^range: (.*)\r$/im.exec(head.toString('latin1'))?.slice(1) ?? [])));
    outer.on('data', () => {
      if (outer.bytesRead < breakAfter) return;
      breakAfter = Infinity;
      outer.destroy();
      inner.end();
    });
    inner.pipe(outer).pipe(inner);
  });
  await once(relay.listen(0, '127.0.0.1').unref(), 'listening');
  const browser = await chromium.launch({
    executablePath: findOnPath('chromium'),
    proxy: { server: `http://127.0.0.1:${(relay.address() as AddressInfo).port}` },
    args: ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  const page = await browser.newPage({ javaScriptEnabled: false, viewport: { width: 900, height: 680 } });
  page.on(
    'console',
    (message) => message.text().includes('Content Security Policy') && complaints.push(message.text()),
  );
  return {
    page,
    /** The `Range` headers that it has sent. */
    ranges,
    /** What its pages' own policy has refused. */
    complaints,
    breakNextAfter: (bytes: number) => void (breakAfter = bytes),
    /** The proxy's own tunnels may not be there yet. */
    open: (url: string) =>
      expect(async () => expect((await page.goto(url))!.status()).toBe(200)).toPass({ timeout: 360_000 }),
    async shot(name: string) {
      for (const colorScheme of process.env.CLOVE_SHOTS ? (['light', 'dark'] as const) : []) {
        await page.emulateMedia({ colorScheme });
        await page.screenshot({ path: join(process.env.CLOVE_SHOTS!, `${name} ${colorScheme}.png`) });
      }
    },
    close: () => browser.close(),
  };
}
