import { startLivedIn } from '../scripts/lived-in';
import type { App } from './testing/app';
import { expect, test as base } from './testing/fixtures';
import { isInSight, keyTo, point, scrollByKey, wheelTo } from './testing/input';
import { checkAccess, findOverflow, resize, shot, shrink } from './testing/inspect';
import { Profile } from './testing/profile';

/** The tests share one running app, since its profile takes a while to make. Each starts from a new page. */
const test = base.extend<{ app: App }, { running: App }>({
  running: [
    async ({ workerDesktop: _desktop }, use) => {
      const livedIn = await startLivedIn();
      const profile = new Profile(livedIn.home, livedIn.sam);
      const app = await profile.launch();
      await expect.poll(async () => (await app.call('status', {})).online).toBe(true);
      await use(app);
      const faults = await profile.close();
      await livedIn.stop();
      expect(faults, 'uncaught exceptions').toEqual([]);
    },
    { scope: 'worker' },
  ],
  app: async ({ running: app, desktop }, use, info) => {
    await resize(app, 1100, 1);
    await app.page.reload();
    await app.focus();
    await expect(row(app, 'Bob Brandt')).toBeVisible();
    await use(app);
    if (info.status !== info.expectedStatus) await desktop.screenshot(info.outputPath('desktop.png'));
  },
});

const row = (app: App, name: string) => app.page.getByRole('option', { name: new RegExp(`^${name}`) }).first();
const list = (app: App, name = 'Chats') => app.page.getByRole('listbox', { name, exact: true });
const history = (app: App) => app.page.getByRole('log');
const heading = (app: App, name: string) => app.conversation.getByRole('heading', { name, level: 1 });
const dialog = (app: App) => app.page.locator('.dialog').last();
const item = (app: App, name: string) => app.page.getByRole('menuitem', { name, exact: true });
const view = (app: App) => app.page.locator('.page');

async function look(app: App, name: string) {
  // A chat's rows are hidden until they have been measured.
  if ((await app.page.locator('.timeline').count()) > 0)
    await expect(app.page.locator('.message-row').first()).toBeVisible();
  expect.soft(await app.page.evaluate(findOverflow), name).toEqual([]);
  await shot(app, `lived-in ${name} ${await app.page.evaluate(() => innerWidth)}`);
}

test('the profile holds what a lived-in one would, and its unread counts agree', async ({ app }) => {
  const [contacts, groups, chats] = [
    await app.call('contacts.list', {}),
    await app.call('groups.list', {}),
    await app.call('chat.list', {}),
  ];
  const states = (all: { state: string }[]) => [...new Set(all.map(({ state }) => state))].sort();
  expect(chats.length).toBeGreaterThanOrEqual(60);
  expect(states(contacts)).toEqual(['accepted', 'blocked', 'pending', 'requested']);
  expect(states(groups)).toEqual(['invited', 'left', 'member', 'removed']);
  await expect
    .poll(async () => states(await app.call('transfers.list', {})))
    .toEqual(['active', 'cancelled', 'declined', 'done', 'failed', 'offered', 'paused', 'waiting']);

  const requests = [...contacts, ...groups].filter(({ state }) => state === 'pending' || state === 'invited');
  const isRequest = (id: string) => requests.some((each) => ('id' in each ? each.id : each.address) === id);
  const unread = chats.reduce(
    (sum, chat) => sum + (chat.muted || isRequest(chat.id) ? 0 : chat.unread),
    requests.length,
  );
  await expect(app.button('Chats')).toHaveAttribute('title', `${unread} unread`);
  const badge = app.electron.evaluate(({ app, BrowserWindow }) => {
    const counted = new Promise((resolve) => (app.setBadgeCount = resolve));
    void BrowserWindow.getAllWindows()[0].webContents.executeJavaScript(`clove.setMark({label: 'x', colour: null})`);
    return counted;
  });
  expect(await badge).toBe(unread);
  await app.page.evaluate(() => window.clove.setMark({ label: '', colour: null }));

  const counts = new Map<string, number>();
  await app.page.mouse.move(200, 400);
  await expect
    .poll(
      async () => {
        const drawn = await list(app)
          .getByRole('option')
          .evaluateAll((rows) =>
            rows.map((row) => [row.dataset.key, row.querySelector('.chat-row:not([data-muted]) .count')?.textContent]),
          );
        for (const [id, count] of drawn) counts.set(id, count === 'New' ? 1 : Number(count ?? 0));
        await app.page.mouse.wheel(0, 400);
        return isInSight(row(app, 'Zoë Oldest'));
      },
      { intervals: [0] },
    )
    .toBe(true);
  const archived = Number(await app.page.getByRole('button', { name: 'Archived' }).locator('.count').textContent());
  expect([...counts.values()].reduce((sum, count) => sum + count, archived)).toBe(unread);
  await checkAccess(app, 'lived-in list');
});

for (const size of ['usual', 'smallest']) {
  test(`the wheel reaches the end of every view, at the ${size} size`, async ({ app }) => {
    const { page } = app;
    if (size === 'smallest') await shrink(app);
    const closeDialog = async () => {
      await wheelTo(dialog(app), app.button('Close'), -150);
      await point(app.button('Close'));
      await expect(page.locator('.dialog')).toHaveCount(0);
    };
    const open = async (name: string, step: number) => {
      await wheelTo(list(app), row(app, name), step);
      await point(row(app, name));
      await expect(heading(app, name)).toBeVisible();
    };

    await test.step('requests and invitations', async () => {
      await open('Екатерина', 150);
      await wheelTo(page.locator('.request'), app.button('Accept'));
      await look(app, 'request');
      await open('Sunday hike', 150);
      await wheelTo(page.locator('.group-invitation .group-disclosure'), app.button('Join'));
      await look(app, 'invitation');
    });

    await test.step('a long chat, back across several pages, and its menu', async () => {
      await open('Bob Brandt', -150);
      await expect(app.message('See you there')).toBeInViewport();
      await look(app, 'chat');
      await page.mouse.move(500, 250);
      const position = () => app.conversation.getByRole('article').first().getAttribute('data-position').then(Number);
      const newest = await position();
      await expect
        .poll(async () => (await page.mouse.wheel(0, -900), position()), { intervals: [0] })
        .toBeLessThan(newest - 250);
      await point(app.button('Jump to latest'));
      await expect(app.message('See you there')).toBeInViewport();
      await point(app.button('Chat options'));
      await wheelTo(page.locator('.menu'), item(app, 'Remove contact'));
      await look(app, 'menu');
      await page.keyboard.press('Escape');
    });

    await test.step('a group, its members, and the contacts to invite', async () => {
      await open('Allotment society', 150);
      await look(app, 'group');
      await wheelTo(history(app), page.getByText('end-to-end encrypted'), -400);
      await point(app.button('Group details'));
      await wheelTo(page.getByRole('group', { name: 'People' }), app.button('Remove Hana'));
      await look(app, 'members');
      await wheelTo(dialog(app), app.button('Invite contacts'));
      await closeDialog();
      await point(app.button('New group'));
      await wheelTo(list(app, 'Contacts'), dialog(app).getByRole('option', { name: 'Zoë Oldest' }), 300);
      await look(app, 'new group');
      await wheelTo(dialog(app), app.button('Cancel'));
      await closeDialog();
    });

    await test.step('an offer of many files', async () => {
      await open('Carol Diaz', 150);
      await wheelTo(history(app), app.button('Browse…'));
      await look(app, 'files');
      await point(app.button('Browse…'));
      await wheelTo(page.getByRole('group', { name: 'Offered files' }), page.getByTitle('Day 40.txt'));
      await look(app, 'offer');
      await wheelTo(dialog(app), dialog(app).getByRole('button', { name: 'Accept' }));
      await closeDialog();
    });

    await test.step('the list, the archive and search results', async () => {
      await open('Marta Reyes', 200);
      await wheelTo(app.conversation.locator('footer'), app.conversation.getByRole('button', { name: 'Approve' }));
      await look(app, 'changed key');
      await open('Ben Carter', 200);
      await expect(row(app, 'Ben Carter').getByText('…)')).toBeInViewport({ ratio: 0.5 });
      await look(app, 'namesake');
      await open('Wolfeschlegel', 200);
      await look(app, 'long names');
      await open('Zoë Oldest', 200);
      await point(page.getByRole('button', { name: 'Archived' }));
      await open('Björk', 150);
      await look(app, 'archive');
      await point(page.getByRole('searchbox', { name: 'Search' }));
      await page.keyboard.type('ladder');
      const results = list(app, 'Search results');
      const last = (count: number) => results.locator(`[aria-posinset="${count}"]`);
      await wheelTo(results, last(50), 200);
      await point(app.button('Show older results'));
      await wheelTo(results, last(100), 200);
      await point(last(100));
      await expect(page.locator('.message[data-found]')).toBeInViewport();
      await look(app, 'search');
    });

    await test.step('transfers, the router and the settings', async () => {
      await point(app.button('Transfers'));
      await expect(page.getByRole('heading', { name: 'Transfers' })).toBeVisible();
      await look(app, 'transfers');
      await wheelTo(view(app), view(app).getByRole('article').last());
      await look(app, 'transfers end');
      await point(app.button('Router'));
      await expect(page.getByRole('heading', { name: 'Router', level: 1 })).toBeVisible();
      await wheelTo(view(app), app.button('Save'));
      await look(app, 'router');
      await point(app.button('Settings'));
      await expect(page.getByRole('heading', { name: 'Settings', level: 1 })).toBeVisible();
      await wheelTo(view(app), page.getByText('Not told yet'));
      await point(page.getByText('Not told yet'));
      await wheelTo(view(app), app.button('Change mailbox…'));
      await look(app, 'mailbox');
      await wheelTo(view(app), app.button('Unblock Former landlord'));
      await look(app, 'settings');
      await point(app.button('Unblock Former landlord'));
      await expect(dialog(app)).toBeVisible();
      await look(app, 'unblock');
      await closeDialog();
      await wheelTo(view(app), page.getByText('Free software'));
    });
  });

  test(`the keyboard alone reaches the end of every view, at the ${size} size`, async ({ app }) => {
    const { page } = app;
    const { keyboard } = page;
    if (size === 'smallest') await shrink(app);
    const goTo = async (name: string, title = name) => {
      await keyboard.press('Control+k');
      await expect(page.getByRole('searchbox', { name: 'Name' })).toBeFocused();
      await keyboard.type(name);
      await expect(dialog(app).getByRole('option').first()).toContainText(title);
      await keyboard.press('Enter');
      await expect(heading(app, title)).toBeVisible();
    };
    const escapeTo = async (focused = app.composer) => {
      await keyboard.press('Escape');
      await expect(focused).toBeFocused();
    };

    await test.step('the list, to its last chat', async () => {
      await keyTo('Tab', page.getByRole('searchbox', { name: 'Search' }));
      await keyTo('ArrowDown', row(app, 'Zoë Oldest'));
      await keyboard.press('Enter');
      await expect(heading(app, 'Zoë Oldest')).toBeVisible();
      await expect(app.composer).toBeFocused();
      await goTo('bob b', 'Bob Brandt');
      await expect(row(app, 'Bob Brandt')).toBeInViewport({ ratio: 0.9 });
      await goTo('ipek', 'İpek');
      await expect(row(app, 'İpek')).toBeInViewport({ ratio: 0.9 });
    });

    await test.step('the archive', async () => {
      await keyTo('Shift+Tab', page.getByRole('button', { name: 'Archived' }));
      await keyboard.press('Enter');
      await keyTo('Tab', list(app).getByRole('option').first());
      await keyTo('ArrowDown', row(app, 'Björk'));
      await escapeTo();
      await expect(page.getByRole('heading', { name: 'Chats' })).toBeVisible();
    });

    await test.step('search results, and the messages around one', async () => {
      await keyboard.press('Control+f');
      await expect(page.getByRole('searchbox', { name: 'Search' })).toBeFocused();
      await keyboard.type('ladder');
      await keyTo('ArrowDown', list(app, 'Search results').locator('[aria-posinset="50"]'));
      await keyboard.press('Enter');
      await expect(page.locator('.message[data-found]')).toBeInViewport();
      await expect(page.locator('.message[data-found]')).toBeVisible();
      const found = Number(await page.locator('.message[data-found]').getAttribute('data-position'));
      await keyboard.press('Control+j');
      await keyTo('ArrowUp', page.locator(`.message[data-position="${found - 20}"]`));
      await escapeTo();
      await keyboard.press('Escape');
      await expect(list(app)).toBeVisible();
    });

    await test.step('a chat’s menu, a group’s members, and a new group', async () => {
      await goTo('Allotment society');
      await expect(app.composer).toBeFocused();
      await keyTo('Shift+Tab', app.button('Chat options'));
      await keyboard.press('Enter');
      await keyTo('ArrowDown', item(app, 'Leave group'));
      await keyTo('ArrowUp', item(app, 'Group details'));
      await keyboard.press('Enter');
      await expect(dialog(app)).toBeVisible();
      await keyTo('Tab', app.button('Remove Hana'));
      await keyTo('Tab', app.button('Invite contacts'));
      await keyboard.press('Enter');
      await keyTo('ArrowDown', dialog(app).getByRole('option', { name: 'Zoë Oldest' }));
      await keyTo('Tab', app.button('Cancel'));
      await escapeTo(app.button('Invite contacts'));
      await escapeTo(app.button('Chat options'));
    });

    await test.step('an offer of many files, a request and an invitation', async () => {
      await goTo('Carol Diaz');
      await expect(app.composer).toBeFocused();
      await expect(app.conversation.getByRole('article').first()).toBeVisible();
      await keyboard.press('Control+j');
      await keyTo('ArrowDown', app.message('Diary'));
      await keyTo('Tab', app.button('Browse…'));
      await keyboard.press('Enter');
      await expect(page.getByRole('group', { name: 'Offered files' })).toBeVisible();
      await keyTo('Tab', page.getByRole('checkbox', { name: 'Day 40' }));
      await keyTo('Tab', dialog(app).getByRole('button', { name: 'Accept' }));
      await escapeTo(app.button('Browse…'));
      await goTo('Nadia');
      await keyTo('Tab', app.button('Accept'));
      await goTo('Sunday hike');
      await keyTo('Tab', app.button('Join'));
    });

    await test.step('transfers, the router, the settings and the shortcuts', async () => {
      await keyboard.press('Control+2');
      await expect(page.getByRole('heading', { name: 'Transfers' })).toBeVisible();
      await scrollByKey('PageDown', view(app).getByRole('article').last());
      await keyboard.press('Control+3');
      await keyTo('Tab', page.getByRole('textbox', { name: 'Tunnels each way' }));
      await keyboard.press('Control+,');
      await keyTo('Tab', app.button('Unblock Former landlord'));
      await scrollByKey('PageDown', page.getByText('Free software'));
      await keyboard.press('Control+/');
      await scrollByKey('PageDown', dialog(app).getByText('Back to writing'));
      await keyboard.press('Escape');
      await expect(app.button('Unblock Former landlord')).toBeFocused();
    });
  });
}
