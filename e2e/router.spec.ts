import { isAlive, keepPrivate, routerPid } from '../main/router/testing/private';
import { ScriptedControl } from '../main/router/testing/scripted-control';
import { builtInRouterFolder } from '../scripts/setup';
import { startTestnet } from '../scripts/testnet';
import type { App } from './testing/app';
import { expect, test } from './testing/fixtures';

const OVER_I2P = { timeout: 360_000 };

async function openRouterView(app: App) {
  await app.page
    .getByRole('navigation')
    .getByRole('button', { name: /^Router/ })
    .click();
  return app.page.getByRole('region', { name: 'Connection' });
}

test('someone with no router gets from the first start to online with one click and a yes', async ({
  newProfile,
  bridge,
  desktop,
}) => {
  await bridge.close();
  const net = await startTestnet();
  const profile = newProfile();
  keepPrivate(profile.dir, net);
  // Only this app may find an i2pd, since only its profile is kept off the public network.
  process.env.CLOVE_I2PD_DIR = builtInRouterFolder();
  try {
    const app = await profile.launch();
    await app.page.getByRole('textbox', { name: 'Your name' }).fill('Alice');
    await app.button('Continue').click();
    await expect(app.page.getByText("relay other people's encrypted traffic")).toBeVisible();
    await app.button('Stay offline for now').click();
    await expect(app.button('Start built-in router')).toBeVisible();
    const connection = await openRouterView(app);
    await expect(connection.getByRole('listitem').first().getByRole('img', { name: 'Failed' })).toBeVisible();
    expect(routerPid(profile.dir)).toBe(0);

    await app.button('Start built-in router').click();
    await desktop.answerDialog('Tab', 'Return');
    await expect(connection.getByRole('img', { name: 'Done' })).toHaveCount(4, OVER_I2P);
    await app.button('Run test').click();
    await expect(connection).toContainText(/came back through the tunnels in \d+ ms/, OVER_I2P);
    await expect(app.page.getByRole('region', { name: 'Router health' })).toContainText(/i2pd 2\.\d+/);
    await expect(app.page.getByRole('img', { name: "Plot of the router's bandwidth" })).toBeVisible();

    await app.page.getByRole('textbox', { name: 'Shared bandwidth' }).fill('10');
    await app.page.keyboard.press('Enter');
    await expect.poll(() => app.call('settings.get', {})).toMatchObject({ routerShare: 10 });
    await expect(app.page.getByRole('region', { name: 'Router health' })).toContainText(/i2pd 2\.\d+/, OVER_I2P);

    const first = routerPid(profile.dir);
    await app.button('Restart').click();
    await expect.poll(() => [0, first].includes(routerPid(profile.dir)), OVER_I2P).toBe(false);
    const second = routerPid(profile.dir);
    expect(await app.stop()).toBe(0);
    expect([first, second].filter(isAlive)).toEqual([]);
  } finally {
    delete process.env.CLOVE_I2PD_DIR;
    await net.stop();
  }
});

test("the view sets up another router's I2PControl, and asks before it trusts a new certificate", async ({
  newProfile,
  desktop,
}) => {
  const control = await new ScriptedControl('https').open();
  control.password = 'our own';
  control.figures['net.status'] = 9;
  try {
    const app = await newProfile().launch();
    await app.call('profile.setName', { name: 'Alice' });
    await openRouterView(app);
    const health = app.page.getByRole('region', { name: 'Router health' });
    await expect(health).toContainText('Clove works without I2PControl');
    await expect(app.page.getByText('started with --sam and --hops')).toBeVisible();

    await app.page.getByRole('textbox', { name: 'I2PControl address' }).fill(control.url);
    await app.button('Save').click();
    await desktop.answerDialog('Tab', 'Return');
    await expect(health).toContainText('refused the password');
    await app.page.getByLabel('I2PControl password').fill(control.password);
    await app.button('Save').click();
    await expect(health).toContainText('Java I2P 2.8.2');
    await expect(health).toContainText('The clock is wrong');
    await expect(app.page.getByLabel('I2PControl password')).toHaveValue('********');

    control.changeCertificate();
    await expect(app.button('Trust the new certificate')).toBeVisible(OVER_I2P);
    await app.button('Trust the new certificate').click();
    await expect(health).toContainText('Java I2P 2.8.2');
  } finally {
    await control.close();
  }
});
