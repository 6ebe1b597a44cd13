import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import type { App } from './testing/app';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';

/** Names a folder that gets a picture of everything that is checked. */
const PICTURES = process.env.CLOVE_SHOTS;
const NARROWEST = 720;

/** Runs in the page. Lists what scrolls sideways, and controls that lie partly outside the window. */
function findOverflow() {
  const shown = [...document.querySelectorAll('html, body *')].filter((each) => each.checkVisibility());
  const scrolls = (each: Element) =>
    each.scrollWidth > each.clientWidth + 1 &&
    (each.matches('html, [role=log]') ||
      (/auto|scroll/.test(getComputedStyle(each).overflowX) && !each.matches('pre')));
  const sticksOut = (each: Element) => {
    const { left, right } = each.getBoundingClientRect();
    return each.matches('button, textarea, h1, h2, .bubble, .menu') && (left < -1 || right > innerWidth + 1);
  };
  return shown.filter((each) => scrolls(each) || sticksOut(each)).map((each) => `${each.tagName}.${each.className}`);
}

async function findSerious({ page }: App) {
  const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ['violations'], preload: false }));
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 200)}`));
}

async function resize({ electron, page }: App, width: number, zoom: number) {
  await electron.evaluate(
    ({ BrowserWindow }, [width, zoom]) => {
      const [window] = BrowserWindow.getAllWindows();
      window.setContentSize(width, 740);
      window.webContents.setZoomFactor(zoom);
    },
    [width, zoom],
  );
  await page.waitForFunction((wanted) => innerWidth === wanted, width / zoom);
}

/** Checks what is on screen with axe in both themes, and for overflow in the narrowest window, also zoomed. */
async function check(app: App, name: string) {
  const { page } = app;
  const picture = async (variant: string) => {
    if (!PICTURES) return;
    const png = await app.electron.evaluate(async ({ BrowserWindow }) =>
      (await BrowserWindow.getAllWindows()[0].capturePage()).toPNG().toString('base64'),
    );
    writeFileSync(join(PICTURES, `${name} ${variant}.png`), png, 'base64');
  };
  for (const colorScheme of ['light', 'dark'] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    expect.soft(await findSerious(app), `${name}, ${colorScheme}`).toEqual([]);
    await picture(colorScheme);
  }
  expect.soft(await page.evaluate(findOverflow), `${name} at ${NARROWEST} px`).toEqual([]);
  // A menu closes, or moves, when the window changes under it.
  if ((await page.locator('.menu').count()) > 0) return;
  await resize(app, NARROWEST, 2);
  await expect
    .configure({ soft: true, timeout: 5000 })
    .poll(() => page.evaluate(findOverflow), `${name} at 200%`)
    .toEqual([]);
  await picture('zoomed');
  await resize(app, NARROWEST, 1);
}

test('every view and dialog passes axe in both themes, and fits 720 px and 200% zoom', async ({ newProfile }) => {
  const app = await newProfile().launch();
  const { page } = app;
  await page.evaluate(axe.source);
  await resize(app, NARROWEST, 1);
  const overlay = page.locator('.dialog, .menu:not([data-exiting])');
  const checkOverlay = async (name: string) => {
    await expect(page.locator(name.endsWith('menu') ? '.menu' : '.dialog')).toBeVisible();
    await check(app, name);
    await page.keyboard.press('Escape');
    await expect(overlay).toHaveCount(0);
  };

  await expect(page.getByText('Welcome to Clove')).toBeVisible();
  const planted = await page.evaluateHandle(() => document.body.appendChild(document.createElement('button')));
  await planted.evaluate((button) =>
    Object.assign(button.style, { position: 'fixed', top: '0', width: '900px', height: '30px' }),
  );
  expect(await findSerious(app), 'a planted fault').toEqual([expect.stringContaining('button-name')]);
  expect(await page.evaluate(findOverflow), 'a planted fault').toContain('BUTTON.');
  await planted.evaluate((button) => button.remove());
  await check(app, 'welcome');
  await page.getByRole('textbox', { name: 'Your name' }).fill('Alice');
  await page.keyboard.press('Enter');
  await expect(app.button('Start chatting')).toBeVisible();
  await check(app, 'new address');
  await app.button('Start chatting').click();
  await check(app, 'no chats');

  const theirs = newProfile();
  const bob = await befriend(app, theirs, 'Bob Brandt');
  const { address: chat } = await app.call('status', {});
  await app.focus();
  await app.openChat('Bob Brandt');
  const file = join(theirs.home, 'Plans for the allotment.pdf');
  writeFileSync(file, 'x');
  await bob.offer(file);
  await expect(app.message('allotment')).toBeVisible();
  await bob.say('שלום! מה נשמע?', 'Try `make`, or:\n```sh\nnpm start -- --demo\n```\nSee http://forum.i2p/garlic.');
  const [asked] = await bob.client.call('chat.history', { chat, limit: 1 });
  await app.call('chat.setTimer', { chat: bob.address, seconds: 604_800 });
  const sent = await app.call('chat.send', { chat: bob.address, text: 'Thanks', replyTo: asked.id });
  await app.call('chat.edit', { chat: bob.address, id: sent.id, text: 'Thanks, `make` did it: https://example.org' });
  await app.call('chat.waitDelivered', { chat: bob.address, id: sent.id });
  await bob.client.call('chat.react', { chat, id: sent.id, emoji: '🎉' });
  await bob.client.call('chat.markRead', { chat });
  const wrong = await bob.client.call('chat.send', { chat, text: 'Wrong chat' });
  await bob.client.call('chat.waitDelivered', { chat, id: wrong.id });
  await bob.client.call('chat.delete', { chat, id: wrong.id, forEveryone: true });
  await app.call('contacts.verify', { contact: bob.address, verified: true });
  await app.call('chat.mark', { chat: bob.address, pinned: true, muted: true });
  await expect(app.message('was deleted')).toBeVisible();
  const thanks = app.message('Thanks');
  await thanks.press('r');
  await thanks.hover();
  await check(app, 'conversation');

  for (const [key, name] of [
    ['Enter', 'message menu'],
    ['+', 'reaction menu'],
    ['f', 'forward'],
    ['Delete', 'delete'],
  ]) {
    await thanks.press(key);
    await checkOverlay(name);
  }
  await app.button('Emoji').click();
  await checkOverlay('emoji menu');
  await app.button('Chat options').click();
  await checkOverlay('chat menu');
  for (const name of [
    'Disappearing messages',
    'Export chat',
    'Safety number',
    'Show address',
    'Rename',
    'Auto-accept files',
    'Block',
  ]) {
    await app.button('Chat options').click();
    await page.getByRole('menuitem', { name }).click();
    await checkOverlay(name);
  }
  await app.drop(app.conversation, file);
  await checkOverlay('send files');
  for (const [key, name] of [
    ['k', 'switcher'],
    ['/', 'shortcuts'],
    ['n', 'add contact'],
  ]) {
    await page.keyboard.press(`Control+${key}`);
    await checkOverlay(name);
  }
  await app.button('Your address').click();
  await checkOverlay('own address');

  await page.getByRole('searchbox', { name: 'Search' }).fill('an');
  await page.getByRole('option', { name: 'Thanks' }).click();
  await check(app, 'search');
  for (const name of ['Transfers', 'Router', 'Settings']) {
    await app.button(name).click();
    await expect(page.getByRole('heading', { name, level: 1 })).toBeVisible();
    if (name === 'Settings') await page.getByText('Notifications show').scrollIntoViewIfNeeded();
    await check(app, name);
  }
  await app.button('Set a passphrase…').click();
  await checkOverlay('passphrase');

  await bob.client.call('contacts.remove', { contact: chat });
  await app.call('contacts.remove', { contact: bob.address });
  await bob.client.call('contacts.add', { address: chat, note: 'We met at the allotment' });
  await app.button('Chats').click();
  await page.getByRole('searchbox', { name: 'Search' }).clear();
  await app.openChat('Bob Brandt');
  await check(app, 'request');

  await app.call('passphrase.change', { next: 'a long enough passphrase' });
  await page.keyboard.press('Control+l');
  await expect(page.getByText('Clove is locked')).toBeVisible();
  await page.evaluate(axe.source);
  await check(app, 'locked');
});
