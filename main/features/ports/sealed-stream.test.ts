import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { systemClock } from '../../base/clock';
import type { Address } from '../../sam/address';
import { type Ends, keysFor, SealedStream } from './sealed-stream';

const SECRET = Buffer.alloc(32, 7);
const ENDS: Ends = {
  port: 22,
  caller: { address: 'caller' as Address, nonce: Buffer.alloc(32, 1) },
  owner: { address: 'owner' as Address, nonce: Buffer.alloc(32, 2) },
};
const TEXTS = ['one', 'two', 'three'];

/** Feeds one side these bytes, and gives what it has taken from them and what it has written. */
async function play(side: 'caller' | 'owner', input: Buffer, ends = ENDS, secret = SECRET) {
  const written: Buffer[] = [];
  const socket = new Duplex({ read() {}, write: (data, _, done) => void (written.push(data), done()) });
  const stream = new SealedStream(
    Object.assign(socket, { setNoDelay: () => socket }) as Socket,
    systemClock,
    ({ nonce, port }) =>
      keysFor(
        secret,
        {
          ...ends,
          port,
          [side === 'caller' ? 'owner' : 'caller']: { ...ends[side === 'caller' ? 'owner' : 'caller'], nonce },
        },
        side,
      ),
  );
  const heard: string[] = [];
  stream.messages.on(({ kind, payload }) => kind === 'data' && heard.push(String(payload)));
  stream.sendHello({ port: ends.port, nonce: ends[side].nonce });
  socket.push(input);
  await setImmediate();
  const opening = Buffer.concat(written.splice(0));
  const frames: Buffer[] = [];
  for (const text of TEXTS) {
    stream.send('data', Buffer.from(text));
    await setImmediate();
    frames.push(Buffer.concat(written.splice(0)));
  }
  stream.close();
  return { heard, opening, frames };
}

const recorded = async () => play('caller', (await play('owner', Buffer.alloc(0))).opening);

test('frames count only in their order, on their own connection and with the secret', async () => {
  const { opening, frames } = await recorded();
  const heard = async (parts: Buffer[], ...rest: [Ends?, Buffer?]) =>
    (await play('owner', Buffer.concat([opening, ...parts]), ...rest)).heard;
  expect(await heard(frames)).toEqual(TEXTS);
  expect(await heard([frames[0], frames[2]])).toEqual(['one']);
  expect(await heard([frames[0], frames[0], frames[1]])).toEqual(['one']);
  expect(await heard(frames, ENDS, randomBytes(32))).toEqual([]);
  expect(await heard(frames, { ...ENDS, owner: { ...ENDS.owner, nonce: randomBytes(32) } })).toEqual([]);
  expect((await play('caller', Buffer.concat([opening, ...frames]))).heard).toEqual([]);
});

test('with any byte changed, only a start of what was sent is heard', async () => {
  const { opening, frames } = await recorded();
  const all = Buffer.concat([opening, ...frames]);
  await fc.assert(
    fc.asyncProperty(fc.nat(all.length - 1), fc.integer({ min: 1, max: 255 }), async (at, flip) => {
      const { heard } = await play('owner', Buffer.from(all).fill(all[at] ^ flip, at, at + 1));
      expect(heard).toEqual(TEXTS.slice(0, Math.min(heard.length, TEXTS.length - 1)));
    }),
    { seed: 15, numRuns: 300 },
  );
});
