import { describe, expect, it } from 'vitest';
import { mailboxWorld } from '../../testing/sim/mailbox-scenario';
import { DAY, MINUTE, SECOND } from '../../testing/sim/world';
import { crossedFrame } from './frames';
import { fellows, holds, marks, pair } from './testing/people';

const HOUR = 60 * MINUTE;
const YEAR = 365 * DAY;

describe('a message that crosses with the setting of a timer', () => {
  it('disappears on both sides', async () => {
    const { world, a, b, call } = await pair();
    await b.tell(a, 'earlier');
    await Promise.all([
      b.running.chats.send(a.address, ['crossing']),
      call(a, 'chat.setTimer', { chat: 'B', seconds: 60 }),
    ]);
    await world.time.run(30 * SECOND);
    expect(await a.texts(b)).toEqual(['earlier', 'crossing']);
    await world.time.run(MINUTE);
    expect([await a.texts(b), await b.texts(a)]).toEqual([['earlier'], ['earlier']]);
  });

  it('disappears for every member of a group', async () => {
    const { world, group, creator, b, call, isolate } = await fellows();
    await b.tell(group, 'earlier');
    await world.time.run(MINUTE);
    isolate(b);
    await b.send(group, 'crossing');
    await call(creator, 'chat.setTimer', { chat: group.address, seconds: 600 });
    await world.time.run(HOUR);
    isolate();
    await world.time.run(20 * MINUTE);
    for (const machine of world.machines)
      expect([await machine.texts(group), holds(machine, 'crossing')]).toEqual([['earlier'], false]);
  });

  it.each([
    { what: 'an older message', waitMs: HOUR, timer: 1, ours: true },
    { what: 'a message with no timer on', waitMs: SECOND, timer: 0, ours: true },
    { what: 'their own message', waitMs: SECOND, timer: 1, ours: false },
  ])('is no way for a contact to erase $what', async ({ waitMs, timer, ours }) => {
    const { world, a, b, call } = await pair();
    const [{ id }] = await (ours ? a.send(b, 'evidence') : b.send(a, 'evidence'));
    await world.time.run(waitMs);
    await call(b, 'chat.setTimer', { chat: 'A', seconds: timer });
    const { store, link } = b.running;
    await world.time.wait(store.write((tx) => link.send(tx, a.address, crossedFrame, { id, seconds: 1 })));
    await world.time.run(HOUR);
    expect(await a.texts(b)).toEqual(['evidence']);
  });
});

describe.each([YEAR, -YEAR, DAY, -DAY])('a clock that is wrong by %d ms for a minute', (error) => {
  async function timed() {
    const setting = await pair();
    await setting.call(setting.a, 'chat.setTimer', { chat: 'B', seconds: 3600 });
    await setting.a.tell(setting.b, 'running');
    return setting;
  }

  it('neither erases a running message nor makes a new one last', async () => {
    const { world, a, b } = await timed();
    b.clockErrorMs = error;
    await a.tell(b, 'meanwhile');
    await world.time.run(MINUTE);
    b.clockErrorMs = 0;
    await world.time.run(57 * MINUTE);
    expect(await b.texts(a)).toEqual(['running', 'meanwhile']);
    await world.time.run(3 * MINUTE);
    expect(await b.texts(a)).toEqual([]);
  });

  // Across a start, a day ahead cannot be told from a day's absence.
  it.skipIf(error === DAY)('does neither when Clove starts in that minute', async () => {
    const { world, a, b } = await timed();
    await world.time.run(3 * MINUTE);
    b.kill();
    await world.time.run(27 * MINUTE);
    b.clockErrorMs = error;
    await world.time.wait(b.boot());
    await a.tell(b, 'meanwhile');
    await world.time.run(MINUTE);
    b.clockErrorMs = 0;
    await world.time.run(26 * MINUTE);
    expect(await b.texts(a)).toEqual(['running', 'meanwhile']);
    await world.time.run(5 * MINUTE);
    expect(await b.texts(a)).toEqual(['meanwhile']);
    await world.time.run(30 * MINUTE);
    expect(await b.texts(a)).toEqual([]);
  });
});

it('after a real absence of a year, old messages go once the clock is believed, and new ones get their full time', async () => {
  const { world, a, b, call } = await pair();
  await call(a, 'chat.setTimer', { chat: 'B', seconds: 3600 });
  await a.tell(b, 'old');
  for (const machine of [a, b]) machine.kill();
  await world.time.run(YEAR);
  for (const machine of [a, b]) await world.time.wait(machine.boot());
  await a.tell(b, 'new');
  await world.time.run(11 * MINUTE);
  expect([await a.texts(b), await b.texts(a)]).toEqual([['new'], ['new']]);
  await world.time.run(50 * MINUTE);
  expect(await b.texts(a)).toEqual([]);
});

it("a mailbox's wrong clock destroys no parcel", async () => {
  const { world, owner, friend, mailbox } = await mailboxWorld(1);
  owner.kill();
  await world.time.run(3 * MINUTE);
  await friend.send(owner, 'kept');
  await world.time.run(MINUTE);
  expect(await marks(friend, owner)).toEqual(['mailbox']);
  for (const machine of [friend, mailbox]) machine.kill();
  mailbox.clockErrorMs = YEAR;
  await world.time.wait(mailbox.boot());
  await world.time.run(MINUTE);
  mailbox.clockErrorMs = 0;
  await world.time.wait(owner.boot());
  await world.time.run(5 * MINUTE);
  expect(await owner.texts(friend)).toEqual(['kept']);
});
