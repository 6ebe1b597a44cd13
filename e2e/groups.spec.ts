import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { checkAccess as check, shot } from './testing/inspect';

const SOON = { timeout: 30_000, intervals: [100] };

test('groups are made, joined, talked in and left, and a mailbox is set up', async ({ newProfile, desktop }) => {
  const [mine, strangers] = [newProfile(), newProfile()];
  const app = await mine.launch();
  const { page, conversation, composer } = app;
  const dialog = page.getByRole('dialog').last();
  const confirm = (name: string) => page.getByRole('alertdialog').getByRole('button', { name, exact: true }).click();
  const { address: alice } = await app.call('status', {});
  const [bob, sam] = await Promise.all([befriend(app, newProfile(), 'Bob'), befriend(app, newProfile(), 'Sam')]);
  const stranger = await strangers.serve();
  await app.call('contacts.rename', { contact: bob.address, name: 'Landlord' });
  const admit = (client: typeof stranger, group: string) =>
    expect(async () => expect((await client.call('groups.join', { group })).state).toBe('member')).toPass(SOON);

  await test.step('the creator invites, renames and removes', async () => {
    await app.button('New group').click();
    await dialog.getByRole('textbox', { name: 'Group name' }).fill('Allotment');
    await dialog.getByRole('option', { name: 'Landlord' }).click();
    await expect(dialog).toContainText('Members see each other’s addresses');
    await check(app, 'new group');
    await app.button('Create and invite 1').click();
    await expect(conversation).toContainText('1 member, 1 invited');
    await admit(bob.client, 'Allotment');

    await app.button('Group details').click();
    await app.button('Invite contacts').click();
    await expect(dialog.getByRole('option')).toHaveText(['Sam']);
    await dialog.getByRole('option').click();
    await check(app, 'invite');
    await app.button('Invite').click();
    await expect(dialog.getByRole('list', { name: 'Invited' })).toContainText(sam.address);
    await check(app, 'details of the creator');
    await app.button('Rename group').click();
    await dialog.getByRole('textbox').fill('Garden');
    await page.keyboard.press('Enter');
    await app.button('Remove Landlord').click();
    await confirm('Remove');
    await expect.poll(() => bob.client.call('groups.list', {})).toMatchObject([{ state: 'removed' }]);
    await app.button('Leave group').click();
    await confirm('Leave');
    await expect(conversation.getByRole('heading', { name: 'Garden' })).toBeVisible();
    await expect(app.button('Delete…')).toBeVisible();
  });

  const { address: other } = await stranger.call('profile.setName', { name: 'Sam' });
  await stranger.call('contacts.add', { address: bob.address });
  await bob.client.call('contacts.add', { address: other });
  const { id: chat } = await bob.client.call('groups.create', { name: 'Sunday hike', members: [] });
  await expect(() => bob.client.call('groups.invite', { group: chat, members: [other] })).toPass(SOON);
  await admit(stranger, chat);
  const namesake = `Sam (${other.slice(0, 8)}…)`;

  await test.step('an invitation is announced and accepted', async () => {
    await bob.client.call('groups.invite', { group: chat, members: [alice] });
    await expect
      .poll(() => desktop.notifications())
      .toContainEqual({ title: 'Group invitation', body: 'Landlord invites you to “Sunday hike”.' });
    await app.openChat('Sunday hike');
    await expect(conversation.getByRole('list', { name: 'Members' })).toContainText(namesake);
    await check(app, 'invitation');
    await app.button('Join').click();
    await expect(conversation).toContainText('3 members');
  });

  await test.step('authors are named, and a mention does not send a private name', async () => {
    const [first] = await bob.client.call('chat.sendMany', {
      chat,
      texts: ['Ridge or lake?', 'The forecast is dry until four.'],
    });
    // A reaction is refused until its message is there. A reply is not, and could overtake it.
    await expect(() => stranger.call('chat.react', { chat, id: first.id, emoji: '👍' })).toPass(SOON);
    await stranger.call('chat.send', { chat, text: 'Lake, please', replyTo: first.id });
    await expect(app.message('Lake, please')).toHaveAccessibleName(namesake);
    await expect(app.message('Lake, please').locator('.quote')).toContainText('Landlord');
    await expect(app.button(`${namesake} reacted with 👍`)).toBeVisible();
    await composer.pressSequentially('Ok @');
    const offered = page.getByRole('listbox', { name: 'Mention' }).getByRole('option');
    await expect(offered).toHaveCount(2);
    await check(app, 'mention');
    await composer.pressSequentially('lan\nlead on\n');
    await expect
      .poll(() => stranger.call('chat.history', { chat }))
      .toContainEqual(expect.objectContaining({ text: 'Ok @Bob lead on', mentions: [bob.address] }));
    await expect(app.message('lead on').locator('.mention')).toHaveText('@Bob');
  });

  await test.step('a dropped file reaches a member who is no contact', async () => {
    writeFileSync(join(mine.home, 'route.gpx'), 'over the ridge');
    await app.drop(conversation, join(mine.home, 'route.gpx'));
    await page.getByRole('dialog', { name: 'Send to Sunday hike' }).getByRole('button', { name: 'Send' }).click();
    await expect.poll(() => stranger.call('transfers.list', {})).toMatchObject([{ chat, peer: alice }]);
    const [{ id }] = await stranger.call('transfers.list', {});
    await stranger.call('transfers.accept', { id });
    await stranger.call('transfers.wait', { id });
    expect(readFileSync(join(strangers.downloads, 'route.gpx'), 'utf8')).toBe('over the ridge');
    await expect(app.message('route.gpx')).toContainText('At least one member has it');
    await shot(app, 'group file');
  });

  await test.step('only a mention gets through muting', async () => {
    await app.call('chat.mark', { chat, muted: true });
    await app.openChat('Garden');
    await desktop.dismissNotifications();
    await bob.client.call('chat.send', { chat, text: 'Nine at the station' });
    await bob.client.call('chat.send', { chat, text: '@Alice can you bring the map?', mentions: [alice] });
    await expect
      .poll(() => desktop.notifications())
      .toEqual([{ title: 'Landlord in Sunday hike', body: '@Alice can you bring the map?' }]);
    await expect(page.getByRole('option', { name: 'Sunday hike' })).toContainText('Landlord:');
  });

  await test.step('a member is asked for contact, and a group is deleted after a removal', async () => {
    await app.openChat('Sunday hike');
    await app.button('Group details').click();
    await check(app, 'details');
    await app.button(`Add ${namesake} as a contact`).click();
    await app.button('Send request').click();
    await expect(conversation).toContainText('Waiting for them to accept');
    await app.openChat('Sunday hike');
    await bob.client.call('groups.remove', { group: chat, member: alice });
    await expect(composer).toBeHidden();
    await check(app, 'removed');
    await app.button('Delete…').click();
    await confirm('Delete');
    await expect(page.getByRole('option', { name: 'Sunday hike' })).toHaveCount(0);
  });

  await test.step('the settings lead to a working mailbox, and away from it', async () => {
    const mailbox = await newProfile().serve('--mailbox-for', alice);
    const section = page.getByRole('region', { name: 'Mailbox' });
    await page.keyboard.press('Control+,');
    await app.button('Set up a mailbox…').click();
    await expect(dialog).toContainText(`--mailbox-for ${alice}`);
    await dialog.getByRole('textbox').fill((await mailbox.call('status', {})).address);
    await check(app, 'mailbox set-up');
    await app.button('Use this mailbox').click();
    await expect(section).toContainText('Your mailbox is working');
    await check(app, 'mailbox');
    await app.button('Stop using it…').click();
    await confirm('Stop using it');
    await expect(section).toContainText('No mailbox');
  });
});
