import { networkInterfaces } from 'node:os';
import { afterEach, expect, test, vi } from 'vitest';
import { Link } from '../link/link';
import { startUser, testBridge, until } from '../testing/engines';
import { SamConnection } from './connection';
import { watchNetwork } from './network-watch';
import { SteppedClock } from './testing/stepped-clock';

vi.mock('node:os', async (original) => ({ ...(await original()), networkInterfaces: vi.fn() }));
afterEach(() => void vi.restoreAllMocks());

function plugIn(...addresses: string[]) {
  const eth0 = addresses.map((address) => ({ address, internal: false }));
  vi.mocked(networkInterfaces).mockReturnValue({ lo: [{ address: '127.0.0.1', internal: true }], eth0 });
}

const refuse = () =>
  vi.mocked(networkInterfaces).mockImplementation(() => {
    throw new Error('not permitted');
  });

test('each change of address is told once, and nothing else is', async () => {
  const clock = new SteppedClock();
  const changed = vi.fn();
  plugIn('192.0.2.1', '2001:db8::1');
  const stop = watchNetwork(clock, changed);
  const steps: [() => unknown, number][] = [
    [() => plugIn('2001:db8::1', 'fe80::1', '192.0.2.1'), 0],
    [refuse, 0],
    [() => plugIn('192.0.2.1', '2001:db8::1'), 0],
    [() => plugIn(), 1],
    [() => plugIn('198.51.100.7'), 2],
  ];
  for (const [step, calls] of steps) {
    step();
    await clock.run(10_000);
    expect(changed).toHaveBeenCalledTimes(calls);
  }
  stop();
  expect(clock.pendingTimers).toBe(0);
});

test('an engine checks its session and greets its contacts anew when the network changes', async () => {
  plugIn('192.0.2.1');
  await (await startUser(await testBridge(), 'Alice')).online();
  const [check, wake] = [vi.spyOn(SamConnection.prototype, 'check'), vi.spyOn(Link.prototype, 'wake')];
  plugIn('198.51.100.7');
  await until(() => check.mock.calls.length > 0);
  expect(wake).toHaveBeenCalledOnce();
});
