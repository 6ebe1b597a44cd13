import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BridgeSocket, LOCAL_REPLY_MS } from './bridge-socket';
import { destinationOf } from './destination';
import { generateKeys } from './testing/generate-keys';
import { never } from './testing/peer';
import { SteppedClock } from './testing/stepped-clock';
import { createWorld, startServer } from './testing/world';

const HELLO = 'HELLO REPLY RESULT=OK VERSION=3.3\n';
const kindOf = (promise) =>
  promise.then(
    () => 'ok',
    (error) => error.kind,
  );
const greet = (config, clock = new SteppedClock()) => kindOf(new BridgeSocket(clock).greet(config));

test('lines split anywhere are read whole, and the bytes after them stay in the socket', async () => {
  let pieces = [];
  const config = await startServer((socket) =>
    socket.once('data', async () => {
      for (const piece of pieces) {
        socket.write(piece);
        await nextTurn();
        await nextTurn();
      }
      socket.end();
    }),
  );
  const property = fc.asyncProperty(fc.uint8Array({ minLength: 1 }), fc.array(fc.nat(70)), async (tail, cuts) => {
    const bytes = Buffer.concat([Buffer.from(`${HELLO}größe 🧄\r\n`), tail]);
    const ends = [0, ...cuts.sort((a, b) => a - b), bytes.length];
    pieces = ends.slice(1).map((end, index) => bytes.subarray(ends[index], end));
    const bridge = new BridgeSocket(new SteppedClock());
    expect(await bridge.greet(config)).toBe('3.3');
    expect(await bridge.readLine()).toBe('größe 🧄');
    expect(bridge.socket.isPaused()).toBe(true);
    expect(Buffer.concat(await bridge.socket.toArray())).toEqual(Buffer.from(tail));
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test('a truncated or random greeting is not a SAM bridge', async () => {
  let answer;
  const config = await startServer((socket) => socket.once('data', () => socket.end(answer)));
  const truncated = fc.nat(HELLO.length - 1).map((length) => HELLO.slice(0, length));
  const property = fc.asyncProperty(
    fc.oneof(truncated, fc.uint8Array({ maxLength: 2000, size: 'max' })),
    async (bytes) => {
      answer = bytes;
      expect(await greet(config)).toBe('not-sam');
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  ['a web server', 'HTTP/1.1 400 Bad Request\r\n\r\n', 'not-sam'],
  ['a line with no end', 'x'.repeat(9000), 'not-sam'],
  ['an old bridge', 'HELLO REPLY RESULT=NOVERSION\n', 'no-version'],
])('%s is named for what it is', async (_, answer, kind) => {
  expect(await greet(await startServer((socket) => socket.write(answer)))).toBe(kind);
});

test('a port that never answers is given up', async () => {
  const clock = new SteppedClock();
  const outcome = greet(await startServer(() => undefined), clock);
  await clock.run(LOCAL_REPLY_MS);
  expect(await outcome).toBe('silent');
});

test('a wait ends with the reason for its abort', async () => {
  const abort = new AbortController();
  const config = await startServer(() => abort.abort(new Error('enough')));
  await expect(generateKeys(config, new SteppedClock(), abort.signal)).rejects.toThrow('enough');
});

test.each(['i2pd', 'java'])('%s makes Ed25519 keys when asked', async (dialect) => {
  const { bridge, clock } = await createWorld({ dialect });
  expect(destinationOf(await generateKeys(bridge.config, clock, never))).toMatch(/BQAEAAcAAA==$/);
});
