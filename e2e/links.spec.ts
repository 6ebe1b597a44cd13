import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { memo } from '../main/media/documents/testing/programs';
import { startTestnet } from '../scripts/testnet';
import type { App } from './testing/app';
import { startBrowser } from './testing/browser';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess, checkAccessAndFit, NARROWEST, resize } from './testing/inspect';
import { watchSystem } from './testing/system';

const OVER_I2P = { timeout: 360_000 };

/** Reads the dialog that shows a new link, once that is reachable, and closes it. */
async function takeUrl(app: App, picture: string) {
  const dialog = app.page.getByRole('dialog');
  await expect(dialog.getByRole('status')).toHaveText('Reachable', OVER_I2P);
  await checkAccess(app, picture);
  const url = await dialog.locator('code').innerText();
  await dialog.getByRole('button', { name: 'Close' }).click();
  return url;
}

test('Chromium with scripts off downloads a share and posts to an inbox, through i2pd’s proxy', async ({
  newProfile,
  desktop,
}) => {
  const net = await startTestnet({ routers: 5, pureEnds: true, proxies: { routers: [4], hops: 1 } });
  const browser = await startBrowser(net.router(4).proxy);
  try {
    const profile = newProfile(net.router(3).sam);
    let app = await profile.launch();
    await app.call('profile.setName', { name: 'Alice' });
    const { page: visitor } = browser;
    const content = randomBytes(2 * 2 ** 20);
    mkdirSync(join(profile.home, 'evidence'));
    writeFileSync(join(profile.home, 'evidence/recording.bin'), content);
    writeFileSync(join(profile.home, 'evidence/memo.pdf'), memo());

    await app.button('Links').click();
    await checkAccess(app, 'no links');
    await (await watchSystem(app)).willPick(join(profile.home, 'evidence'));
    await app.button('Folder…').click();
    await expect(app.page.getByRole('dialog')).toContainText('2 files');
    await checkAccess(app, 'share');
    await app.button('Make link').click();
    await expect(app.page.getByRole('img', { name: 'QR code of the link' })).toBeVisible();
    await app.page.keyboard.press('Escape');
    await app.button('Open an inbox…').click();
    await app.page.getByRole('textbox', { name: 'Name' }).fill('Tips for the harbour story');
    await checkAccess(app, 'new inbox');
    await app.button('Open inbox').click();
    const inboxUrl = await takeUrl(app, 'inbox link');
    await app.page
      .getByRole('article', { name: 'evidence' })
      .getByRole('button', { name: 'Show link and QR code' })
      .click();
    const shareUrl = await takeUrl(app, 'share link');

    await test.step('a download that breaks resumes', async () => {
      await browser.open(shareUrl);
      await browser.shot('share page');
      browser.breakNextAfter(600_000);
      const downloading = visitor.waitForEvent('download', OVER_I2P);
      await visitor.getByRole('link', { name: 'evidence/recording.bin' }).click();
      const download = await downloading;
      expect([download.suggestedFilename(), readFileSync(await download.path()).equals(content)]).toEqual([
        'recording.bin',
        true,
      ]);
      expect(browser.ranges).toEqual([expect.stringMatching(/^bytes=[1-9]\d+-$/)]);
      const second = visitor.waitForEvent('download', OVER_I2P);
      await visitor.getByRole('link', { name: 'evidence/memo.pdf' }).click(OVER_I2P);
      await (await second).path();
      await expect(app.page.getByRole('article', { name: 'evidence' })).toContainText('1 download');
    });

    const replyUrl = await test.step('a stranger posts', async () => {
      await browser.open(inboxUrl);
      await visitor.getByLabel('Message').fill('The <b>figures</b> in this memo are wrong.\nI can say more.');
      await visitor.getByLabel('Files').setInputFiles(join(profile.home, 'evidence/memo.pdf'));
      await browser.shot('inbox page');
      await visitor.getByRole('button', { name: 'Send' }).click(OVER_I2P);
      await expect(visitor.getByRole('heading', { name: 'Received' })).toBeVisible(OVER_I2P);
      await browser.shot('received page');
      return visitor.getByRole('link').innerText();
    });

    await test.step('the owner reads it as a stranger’s, views its file and answers', async () => {
      await expect.poll(() => desktop.notifications()).toMatchObject([{ body: 'A visitor has left you something.' }]);
      await checkAccess(app, 'links');
      await app.page.getByRole('button', { name: 'Visitor 1' }).click();
      await expect(app.conversation).toContainText('This is not one of your contacts');
      await expect(app.message('The <b>figures</b>')).toBeVisible();
      await app.button('View memo.pdf').click();
      await expect(app.page.frameLocator('iframe').getByText('The figures are wrong')).toBeVisible();
      await app.button('Close').click();
      await app.say('Thank you. Who wrote it?');
      await resize(app, NARROWEST, 1);
      await checkAccessAndFit(app, 'visitor');
    });

    await test.step('the answer is there after Clove has restarted', async () => {
      await app.electron.close();
      // A proxy goes on calling a link's old tunnels until they expire. This visitor comes back another day.
      [app] = await Promise.all([profile.launch(), net.router(4).restart()]);
      await app.button('Links').click();
      await expect(app.page.getByRole('article', { name: 'Tips' }).getByText('Reachable', { exact: true })).toBeVisible(
        OVER_I2P,
      );
      await browser.open(replyUrl);
      await expect(visitor.getByText('Thank you. Who wrote it?')).toBeVisible();
      await browser.shot('reply page');
    });
    expect(browser.complaints).toEqual([]);
  } finally {
    await browser.close();
    await net.stop();
  }
});

test('a link in a chat is downloaded, and ports are shared both ways', async ({ newProfile, desktop }) => {
  const [mine, theirs] = [newProfile(), newProfile()];
  const app = await mine.launch();
  const { page } = app;
  const bob = await befriend(app, theirs, 'Bob');
  const dialog = page.getByRole('dialog');
  const server = createServer((socket) => socket.on('error', () => undefined).write('hello'))
    .listen(0, '127.0.0.1')
    .unref();
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await resize(app, NARROWEST, 1);

  await test.step('a share is fetched', async () => {
    writeFileSync(join(theirs.home, 'plans.bin'), randomBytes(3 * 2 ** 20));
    const { url } = await bob.client.call('links.share', { paths: [join(theirs.home, 'plans.bin')] });
    await bob.say(`Here: ${url}`);
    await app.call('transfers.configure', { speedCap: 100_000 });
    await app.openChat('Bob');
    await app.conversation.getByRole('link').click();
    await checkAccessAndFit(app, 'get');
    await app.button('Download').click();
    await expect(page.getByRole('article', { name: 'plans.bin' })).toContainText('B/s');
    await checkAccess(app, 'getting');
    await app.button('Pause').click();
    await app.call('transfers.configure', { speedCap: null });
    await app.button('Resume').click();
    await expect(app.button('Show in folder')).toBeVisible();
    expect(readFileSync(join(mine.downloads, 'plans.bin')).length).toBe(3 * 2 ** 20);
  });

  await test.step('a port is shared only after a yes outside the page, and shows who is connected', async () => {
    await app.button('Chats').click();
    await app.button('Chat options').click();
    await page.getByRole('menuitem', { name: 'Share a port' }).click();
    await dialog.getByRole('textbox').fill(String(port));
    await checkAccessAndFit(app, 'share a port');
    await app.button('Share').click();
    await desktop.answerDialog('Return');
    await expect(dialog).toContainText('You cancelled');
    await app.button('Share').click();
    await desktop.answerDialog('Tab', 'Return');
    const row = page.getByRole('article', { name: `Your port ${port}` });
    await expect(row).toContainText('Shared with Bob');
    const { listen } = await bob.client.call('ports.connect', { contact: 'Alice', port, listen: 0 });
    await once(
      connect(listen, '127.0.0.1').on('error', () => undefined),
      'data',
    );
    await expect(row).toContainText('1 connection');
  });

  await test.step('a contact’s port is offered, and connected to', async () => {
    await bob.client.call('ports.share', { contact: 'Alice', port });
    await app.button('Connect…').click();
    await checkAccessAndFit(app, 'connect a port');
    await app.button('Connect').click();
    await desktop.answerDialog('Tab', 'Return');
    await expect(page.getByText(`Leads to port ${port} of Bob`)).toBeVisible();
    await app.call('links.openInbox', { name: 'Tips' });
    await checkAccessAndFit(app, 'ports');
    await app.button('Inbox options').click();
    await page.getByRole('menuitem', { name: 'Limits…' }).click();
    await checkAccessAndFit(app, 'inbox limits');
    await dialog.getByRole('textbox', { name: 'Posts an hour' }).fill('5');
    await app.button('Save').click();
    await expect.poll(() => app.call('links.list', {})).toMatchObject([{ inbox: { limits: { postsPerHour: 5 } } }]);
    await app.call('contacts.block', { contact: 'Bob' });
    await expect(page.getByRole('region', { name: 'Ports' }).getByRole('article')).toHaveCount(0);
  });
});
