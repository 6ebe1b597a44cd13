import { expect, onTestFinished, test } from 'vitest';
import { ControlClient, USUAL_CONTROL_PASSWORD } from './control';
import { ScriptedControl } from './testing/scripted-control';

test.each([-32002, -32602])('an i2pd that refuses a missing or old token with %d goes on being read', async (code) => {
  const control = await new ScriptedControl('http').open();
  onTestFinished(() => control.close());
  Object.assign(control.figures, { version: '2.62.0', 'net.tunnels.successrate': 50 });
  control.tokenError = code;
  const client = new ControlClient({ url: control.url, password: USUAL_CONTROL_PASSWORD, pin: undefined });
  const read = async () => {
    for (let round = 0; round < 4; round++)
      expect(await client.facts(new AbortController().signal)).toMatchObject({ dialect: 'i2pd', version: '2.62.0' });
  };
  await read();
  expect(control.passwords).toHaveLength(2);
  control.expireTokens();
  await read();
  expect(control.passwords).toHaveLength(3);
});
