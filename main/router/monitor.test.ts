import { expect, onTestFinished, test } from 'vitest';
import { systemClock } from '../base/clock';
import { USUAL_CONTROL_PASSWORD } from './control';
import { RouterMonitor } from './monitor';
import { ScriptedControl } from './testing/scripted-control';

test('a watch that was stopped can be taken up again', async () => {
  const control = await new ScriptedControl('http').open();
  const monitor = new RouterMonitor(systemClock);
  onTestFinished(() => {
    monitor.stop();
    return control.close();
  });
  const watched = { targets: [{ url: control.url, password: USUAL_CONTROL_PASSWORD, pin: undefined }], guessed: false };
  monitor.watch(watched);
  monitor.stop();
  monitor.watch(watched);
  await monitor.refresh();
  expect(monitor.info.control).toBe('ok');
});
