import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startTestnet } from '../scripts/testnet';
import type { Testnet } from '../scripts/testnet';
import type { App } from './testing/app';
import { expect, test as base } from './testing/fixtures';
import { findInTheClear } from './testing/scan';

const ALICE = 'Alice Quintrell';
const BOB = 'Bob Zanzibar';
const NOTE = 'We met at the seed library';
const GREETING = 'Written before you accepted';
const REPLY = 'Grüße from the allotment 🧄';
const LATER = 'Sent while your window was closed';
const DRAFT = 'A draft that was never sent';
const FILE = 'planting-calendar.pdf';
/** Tunnels take half a minute, but a session that the router fails to publish takes minutes to be replaced. */
const OVER_I2P = { timeout: 360_000 };

const test = base.extend<{ net: Testnet }>({
  net: async ({}, use) => {
    const net = await startTestnet();
    await use(net);
    await net.stop();
  },
});

const sha256 = (path: string) => createHash('sha256').update(readFileSync(path)).digest('hex');

/** Goes through the first run, and resolves to the address that its button copies. */
async function welcome(app: App, name: string) {
  await app.page.getByRole('textbox', { name: 'Your name' }).fill(name);
  await app.button('Continue').click();
  await expect(app.page.getByRole('img', { name: 'QR code' })).toBeVisible();
  const address = await app.page.getByText(/^[a-z2-7]{52}\.b32\.i2p$/).innerText();
  await app.button('Copy address').click();
  await expect.poll(() => app.electron.evaluate(({ clipboard }) => clipboard.readText())).toBe(address);
  await app.button('Start chatting').click();
  return address;
}

test('two people meet, chat and drop a file over I2P, and keep it all, sealed', async ({
  net,
  newProfile,
  desktop,
}) => {
  const [alices, bobs] = [newProfile(net.router(3).sam), newProfile(net.router(4).sam)];
  await desktop.addTray();
  // Bob starts first, so the first icon in the tray is his.
  let bob = await bobs.launch();
  const bobsAddress = await welcome(bob, BOB);
  let alice = await alices.launch();
  const alicesAddress = await welcome(alice, ALICE);

  await test.step('Alice asks, and what she writes meanwhile waits', async () => {
    await alice.button('Add contact').click();
    await alice.page.getByRole('textbox', { name: 'Address' }).fill(` ${bobsAddress.toUpperCase()} `);
    await alice.page.getByRole('textbox', { name: 'Note' }).fill(NOTE);
    await alice.button('Send request').click();
    await alice.say(GREETING);
    await expect(alice.message(GREETING).getByRole('img', { name: 'Waiting' })).toBeAttached();
  });

  await test.step('Bob is told of the request, and accepts', async () => {
    await expect
      .poll(() => desktop.notifications(), OVER_I2P)
      .toEqual([{ title: 'Contact request', body: `${ALICE} would like to add you. “${NOTE}”` }]);
    await desktop.clickNotification();
    await expect(bob.conversation).toContainText(alicesAddress);
    await bob.button('Accept').click();
    // A request can arrive while the router's session is still being tested.
    for (const app of [alice, bob]) {
      await expect
        .poll(() => app.call('status', {}), { timeout: 360_000 })
        .toMatchObject({ online: true, connection: { hops: 1 } });
    }
  });

  await test.step('they chat', async () => {
    await expect(bob.message(GREETING)).toBeVisible(OVER_I2P);
    await expect(alice.message(GREETING).getByRole('img', { name: /^(Delivered|Read)$/ })).toBeAttached(OVER_I2P);
    await bob.say(REPLY);
    await alice.focus();
    await expect(alice.message(REPLY)).toBeVisible(OVER_I2P);
    await expect(alice.conversation.getByRole('heading', { name: BOB })).toBeVisible();
  });

  await test.step('Alice drops a file, both watch it move, and it lands whole', async () => {
    const source = join(alices.home, FILE);
    writeFileSync(source, randomBytes(3 * 1024 * 1024 + 1));
    // Slow enough to be watched.
    await bob.call('transfers.configure', { speedCap: 384 * 1024 });
    await alice.drop(alice.conversation, source);
    await alice.page.getByRole('dialog').getByRole('button', { name: 'Send', exact: true }).click();
    await expect(bob.message(FILE)).toBeVisible(OVER_I2P);
    await bob.message(FILE).getByRole('button', { name: 'Save to a folder' }).click();
    await Promise.all(
      [alice, bob].map((app) =>
        expect(app.message(FILE).getByRole('progressbar')).toContainText(/%.*B\/s.* left/, OVER_I2P),
      ),
    );
    await expect(bob.message(FILE)).toContainText('Received and verified', OVER_I2P);
    await expect(alice.message(FILE)).toContainText('Sent and verified', OVER_I2P);
    expect(sha256(join(bobs.downloads, FILE))).toBe(sha256(source));
    await expect
      .poll(() => desktop.notifications())
      .toContainEqual({ title: ALICE, body: `${FILE} was received and verified.` });
  });

  await test.step('with his window closed, Bob gets a mark in the tray and a notification that opens the chat', async () => {
    await bob.focus();
    await expect.poll(() => desktop.trayShows()).toEqual(['online']);
    await bob.button('Router').click();
    await bob.closeWindow();
    await desktop.dismissNotifications();
    await alice.say(LATER);
    await expect.poll(() => desktop.notifications(), OVER_I2P).toEqual([{ title: ALICE, body: LATER }]);
    await expect.poll(() => desktop.trayShows()).toEqual(['online', 'unread']);
    await desktop.clickNotification();
    await expect.poll(() => bob.isVisible()).toBe(true);
    await expect(bob.message(LATER)).toBeVisible();
    await expect.poll(() => desktop.trayShows()).toEqual(['online']);
    await bob.composer.fill(DRAFT);
    await expect.poll(() => bob.call('chat.draft', { chat: alicesAddress })).toBe(DRAFT);
  });

  const secrets = [ALICE, BOB, NOTE, GREETING, REPLY, LATER, DRAFT, FILE, alicesAddress, bobsAddress];
  const readable = () => [alices, bobs].flatMap(({ dir }) => findInTheClear(dir, secrets));

  await test.step('they quit, and their profiles give nothing away', async () => {
    expect(readable()).toEqual([]);
    await desktop.chooseInTray('Quit');
    expect([await bob.exited, await alice.stop()]).toEqual([0, 0]);
    expect(readable()).toEqual([]);
    // The scan does find what is there to find.
    expect(findInTheClear(bobs.downloads, secrets)).toHaveLength(1);
  });

  await test.step('after a restart everything is there', async () => {
    [bob, alice] = [await bobs.launch(), await alices.launch()];
    for (const [app, address, friend] of [
      [alice, alicesAddress, BOB],
      [bob, bobsAddress, ALICE],
    ] as const) {
      await app.openChat(friend);
      await expect(app.conversation.getByRole('article')).toContainText([GREETING, REPLY, FILE, LATER]);
      await app.button('Your address').click();
      await expect(app.page.getByRole('dialog')).toContainText(address);
    }
    await expect.poll(() => desktop.trayShows(), OVER_I2P).toEqual(['online']);
  });
});
