import { expect, test } from 'vitest';
import { createWorld } from '../../sam/testing/world';
import { explain } from './explain';

test('an address that only its own router has found is not shown as published until a call gets through', async () => {
  const { bridge, clock, start } = await createWorld({ dialect: 'i2pd' });
  bridge.dropDatagrams(() => true);
  const { sam } = start();
  const reaches = (states: string) =>
    clock.until(() => {
      const { steps } = explain({
        sam: sam.state,
        builtIn: { phase: 'off' },
        console: undefined,
        complaint: undefined,
      });
      if (!sam.online) expect(steps[2].state).not.toBe('done');
      return steps.map(({ state }) => state).join(' ') === states;
    });
  await reaches('done done untested busy');
  await reaches('done done untested failed');
  bridge.dropDatagrams(undefined);
  await reaches('done done done done');
  bridge.dropDatagrams(() => true);
  await reaches('done done untested failed');
});
