import { EventEmitter } from 'node:events';
import { expect, test, vi } from 'vitest';
import { systemClock } from '../base/clock';
import { firstFrame } from './first-frame';

function hiddenWindow() {
  const window = Object.assign(new EventEmitter(), { webContents: new EventEmitter() });
  const after = vi.fn();
  const shown = vi.fn();
  void firstFrame(window, { ...systemClock, after }).then(shown);
  return { window, after, isShown: () => new Promise(setImmediate).then(() => shown.mock.calls.length > 0) };
}

test('a window is shown at its first frame', async () => {
  const { window, isShown } = hiddenWindow();
  window.webContents.emit('did-finish-load');
  expect(await isShown()).toBe(false);
  window.emit('ready-to-show');
  expect(await isShown()).toBe(true);
});

test('a window that is given no frame while it is hidden is shown all the same', async () => {
  const { window, after, isShown } = hiddenWindow();
  window.webContents.emit('did-finish-load');
  after.mock.lastCall[1]();
  expect(await isShown()).toBe(true);
});
