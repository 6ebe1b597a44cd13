import { encode } from 'uqr';
import type { App } from './testing/app';
import { expect, test } from './testing/fixtures';
import type { Profile } from './testing/profile';

const dialogOf = (app: App) => app.page.getByRole('dialog', { name: 'Add a contact' });

async function inviter(profile: Profile, name: string) {
  const client = await profile.serve();
  return { client, ...(await client.call('profile.setName', { name })) };
}

test('a link that starts Clove waits out the welcome, and adds nobody until asked', async ({ newProfile }) => {
  const bob = await inviter(newProfile(), '<b>Bob</b> & 🧄');
  const app = await newProfile().launch('--', bob.invitation);
  await app.page.getByRole('textbox', { name: 'Your name' }).fill('Alice');
  await app.button('Continue').click();
  await app.button('Start chatting').click();
  await expect(dialogOf(app)).toContainText('An invitation from <b>Bob</b> & 🧄');
  await expect(dialogOf(app)).toContainText('Clove will check their key');
  expect(await app.call('contacts.list', {})).toEqual([]);

  await app.button('Send request').click();
  await expect(app.conversation.getByRole('heading', { name: bob.name }).first()).toBeVisible();
  await expect.poll(() => bob.client.call('contacts.list', {})).toMatchObject([{ name: 'Alice', state: 'pending' }]);
});

test('a link for a running Clove opens its window, and a stray Enter adds nobody', async ({ newProfile }) => {
  const bob = await inviter(newProfile(), 'Bob');
  const profile = newProfile();
  const app = await profile.launch();
  await app.call('profile.setName', { name: 'Alice' });
  await app.closeWindow();

  expect(await profile.start('--', bob.invitation.slice(0, -5)).exitCode).toBe(0);
  await expect.poll(() => app.isVisible()).toBe(true);
  await expect(dialogOf(app)).toContainText('cut short or damaged');
  await expect(app.button('Send request')).toBeDisabled();

  // This is how macOS passes a link.
  await app.electron.evaluate(({ app }, link) => app.emit('open-url', { preventDefault() {} }, link), bob.invitation);
  await expect(dialogOf(app)).toContainText('An invitation from Bob');
  await expect(app.button('Cancel')).toBeFocused();
  await app.page.keyboard.press('Enter');
  await expect(app.page.locator('[role=dialog]')).toHaveCount(0);
  expect(await app.call('contacts.list', {})).toEqual([]);
});

test("the user's own invitation can be copied, is what the QR code holds, and is known when pasted", async ({
  newProfile,
}) => {
  const app = await newProfile().launch();
  const { invitation } = await app.call('profile.setName', { name: 'Alice' });
  await app.page.getByRole('navigation').getByRole('button', { name: 'Your address' }).click();
  await app.button('Copy invitation').click();
  await expect.poll(() => app.electron.evaluate(({ clipboard }) => clipboard.readText())).toBe(invitation);
  const drawn = await app.page.getByRole('img', { name: 'QR code' }).locator('path').getAttribute('d');
  const squares = encode(invitation, { ecc: 'M', border: 4 }).data.flatMap((row, y) =>
    row.flatMap((dark, x) => (dark ? [`${x} ${y}`] : [])),
  );
  expect(drawn!.match(/\d+ \d+/g)).toEqual(squares);

  await app.page.keyboard.press('Escape');
  await app.button('Add contact').click();
  await dialogOf(app).getByRole('textbox', { name: 'Address' }).fill(`Add me: ${invitation}`);
  await expect(dialogOf(app)).toContainText('This is your own invitation');
});

test('a refusal that comes after its dialog was closed is still shown', async ({ newProfile }) => {
  const app = await newProfile().launch();
  await app.call('profile.setName', { name: 'Alice' });
  await app.button('Add contact').click();
  await dialogOf(app).getByRole('textbox', { name: 'Address' }).fill('not an address');
  // In one task, so that the engine cannot answer in between.
  await dialogOf(app).evaluate((dialog) => {
    dialog.querySelector('form')!.requestSubmit();
    dialog.querySelector<HTMLElement>('[aria-label=Close]')!.click();
  });
  await expect(dialogOf(app)).toBeHidden();
  await expect(app.page.getByRole('alert')).toContainText('address');
});

test('an address is taken from a sentence that names Clove', async ({ newProfile }) => {
  const app = await newProfile().launch();
  await app.call('profile.setName', { name: 'Alice' });
  const address = `${'d'.repeat(51)}a.b32.i2p`;
  await app.button('Add contact').click();
  await app.page.getByRole('textbox', { name: 'Address' }).fill(`Add me on Clove: ${address}`);
  await app.page.getByRole('textbox', { name: 'Name' }).fill('Dave');
  await app.button('Send request').click();
  await expect.poll(() => app.call('contacts.list', {})).toMatchObject([{ address }]);
});
