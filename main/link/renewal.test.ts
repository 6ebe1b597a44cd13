import { expect, it } from 'vitest';
import { pair } from '../features/chat/testing/people';
import type { Machine } from '../testing/sim/machine';
import { MINUTE } from '../testing/sim/world';
import { partiesOf } from './context';
import { decrypt, identityKeyOf } from './ratchet';
import { keysTable } from './tables';
import { classify, openPacket } from './wire';

const sessionOn = ({ disk }: Machine) => disk.values(keysTable)[0]!.current;

/** A message's first packet is recorded and lost. Gives whether the receiver's profile, as it is then, opens it. */
async function recorded() {
  const { world, a, b } = await pair();
  let recording: Uint8Array | undefined;
  const { receiveKey } = sessionOn(b)!;
  world.network.cut = ({ from, payload }) => {
    const packet = classify(payload);
    if (recording || from !== a.destination || packet?.type !== 'packet') return false;
    recording = openPacket(packet, receiveKey)?.data;
    return recording !== undefined;
  };
  await a.tell(b, 'secret');
  const parties = partiesOf(b.self, a.address, identityKeyOf(a.self.identity));
  const opens = async () => {
    const session = sessionOn(b);
    return session !== undefined && (await decrypt(parties, session.ratchet, recording!)) !== undefined;
  };
  expect(await opens()).toBe(true);
  return { world, a, b, opens };
}

it.each(['online', 'away'])('the key of a lost packet is gone within 13 minutes, with its sender %s', async (where) => {
  const { world, a, b, opens } = await recorded();
  if (where === 'away') a.kill();
  await world.time.run(13 * MINUTE);
  expect(await opens()).toBe(false);
  if (!a.app) await world.time.wait(a.boot());
  await a.tell(b, 'later');
  expect([await b.texts(a), await b.notices(a)]).toEqual([['secret', 'later'], []]);
});

it('a contact who returns after their session was destroyed is served within seconds', async () => {
  const { world, a, b } = await recorded();
  a.kill();
  await world.time.run(187 * MINUTE);
  await world.time.wait(a.boot());
  expect(await a.tell(b, 'back')).toBeLessThan(5000);
});

it('a session that has lost nothing is kept', async () => {
  const { world, a, b } = await pair();
  const { id } = sessionOn(b)!;
  await a.tell(b, 'one');
  await b.tell(a, 'two');
  await world.time.run(60 * MINUTE);
  expect(sessionOn(b)?.id).toEqual(id);
});
