import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { systemClock } from './base/clock';
import { ActivePeers } from './link/active-peers';
import { startPair, until, type TestUser } from './testing/engines';
import { Flood, IDLE_STREAMS, JUNK_DATAGRAMS } from './testing/flood';

afterEach(() => void vi.restoreAllMocks());

/** Shortens the engines' long waits, those of over 5 s, by `factor`. Sockets and disks stay real. */
function hurry(factor: number) {
  const { after } = systemClock;
  return vi.spyOn(systemClock, 'after').mockImplementation((ms, run) => after(ms > 5000 ? ms / factor : ms, run));
}

test('a bridge that goes silent is named in the status, and chat resumes unasked', async () => {
  const { bridge, alice, bob } = await startPair();
  await alice.tell(bob, 'before');
  hurry(10);
  bridge.setSilent(true);
  await alice.call('chat.send', { chat: bob.address, text: 'into the silence' });
  const complaint = (user: TestUser) =>
    user.events.find((event) => event.type === 'status' && event.status.connection.phase === 'failed')?.status;
  await until(() => complaint(alice) && complaint(bob), 60_000);
  for (const user of [alice, bob]) {
    expect(complaint(user)).toMatchObject({
      online: false,
      connection: { message: expect.stringContaining('does not answer') },
    });
  }
  const { id } = await alice.call('chat.send', { chat: bob.address, text: 'while offline' });
  expect(await bob.texts(alice)).toEqual(['before']);

  bridge.setSilent(false);
  await alice.call('chat.waitDelivered', { chat: bob.address, id });
  await bob.tell(alice, 'after');
  for (const [user, other] of [
    [alice, bob],
    [bob, alice],
  ]) {
    expect(await user.texts(other)).toEqual(['before', 'into the silence', 'while offline', 'after']);
  }
});

test('under a flood from strangers a conversation carries on, and they get no byte', async () => {
  const { bridge, alice, bob } = await startPair();
  const flood = new Flood(bridge, bob.address, [alice.address]);
  onTestFinished(() => flood.stop());
  await flood.start();
  const arrivals = vi.spyOn(ActivePeers.prototype, 'receive');

  const said: string[] = [];
  const progress: number[] = [];
  let flooding = true;
  const talk = async () => {
    while (flooding) {
      const [from, to] = said.length % 2 === 0 ? [alice, bob] : [bob, alice];
      said.push((await from.tell(to, `line ${said.length}`)).text);
      progress.push(flood.datagramsSent);
    }
  };
  await Promise.all([talk(), flood.run(nextTurn).finally(() => (flooding = false))]);
  await until(() => flood.streamsClosed === IDLE_STREAMS);
  said.push((await alice.tell(bob, 'after')).text);

  expect(progress.filter((sent) => sent > 0 && sent < JUNK_DATAGRAMS).length).toBeGreaterThanOrEqual(2);
  expect([await alice.texts(bob), await bob.texts(alice)]).toEqual([said, said]);
  expect(flood).toMatchObject({ datagramsSent: JUNK_DATAGRAMS, streamsOpened: IDLE_STREAMS, bytesBack: 0 });
  const senders = new Set(arrivals.mock.calls.map(([{ from }]) => from));
  expect(senders.size, 'the junk should reach the link').toBeGreaterThan(0.45 * JUNK_DATAGRAMS);
  expect(await bob.call('contacts.list', {})).toMatchObject([{ address: alice.address }]);
  expect(bob.events.filter((event) => event.type === 'status' && event.status.connection.phase === 'failed')).toEqual(
    [],
  );
});
