import { randomBytes } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { parseRange } from '../files/range';
import { rangeResponse, READ_BYTES } from './ranges';

const content = randomBytes(READ_BYTES * 3 + 17);

function fileOf(bytes: Buffer, damagedFrom = Infinity) {
  const read = vi.fn(async (position: number, length: number) => {
    if (position + length > damagedFrom) throw new Error('damaged');
    return bytes.subarray(position, position + length);
  });
  return { name: 'a', size: bytes.length, read };
}

const bodyOf = async (response: Response) => Buffer.from(await response.arrayBuffer());

test.each([
  ['bytes=0-', { start: 0, end: 100 }],
  ['bytes=10-19', { start: 10, end: 20 }],
  ['bytes=99-99', { start: 99, end: 100 }],
  [`bytes=90-${'9'.repeat(400)}`, { start: 90, end: 100 }],
  ['bytes=-10', { start: 90, end: 100 }],
  ['bytes=-500', { start: 0, end: 100 }],
  ['bytes=100-', 'unsatisfiable'],
  ['bytes=-0', 'unsatisfiable'],
  ['bytes=20-10', 'whole'],
  ['bytes=0-1,5-6', 'whole'],
  ['bytes=-', 'whole'],
  ['lines=0-1', 'whole'],
  [null, 'whole'],
])('of 100 bytes, %.20s asks for %o', (header, range) => expect(parseRange(header, 100)).toEqual(range));

test('any range comes back as a 206 with exactly its bytes', async () => {
  const place = fc.nat(content.length - 1);
  await fc.assert(
    fc.asyncProperty(place, place, async (a, b) => {
      const [first, last] = [Math.min(a, b), Math.max(a, b)];
      const response = await rangeResponse(fileOf(content), `bytes=${first}-${last}`, {}, vi.fn());
      expect(response.status).toBe(206);
      expect(response.headers.get('Content-Range')).toBe(`bytes ${first}-${last}/${content.length}`);
      expect(response.headers.get('Content-Length')).toBe(String(last - first + 1));
      expect((await bodyOf(response)).equals(content.subarray(first, last + 1))).toBe(true);
    }),
  );
});

test.each([content, Buffer.alloc(0)])('with no range the whole file comes back (%#)', async (bytes) => {
  const response = await rangeResponse(fileOf(bytes), null, {}, vi.fn());
  expect([response.status, (await bodyOf(response)).equals(bytes)]).toEqual([200, true]);
});

test('a range past the end gets a 416 with the size', async () => {
  const { status, headers } = await rangeResponse(fileOf(content), `bytes=${content.length}-`, {}, vi.fn());
  expect([status, headers.get('Content-Range')]).toEqual([416, `bytes */${content.length}`]);
});

test('nothing is read ahead of the receiver, or after it has left', async () => {
  const file = fileOf(content);
  const reader = (await rangeResponse(file, 'bytes=5-', {}, vi.fn())).body!.getReader();
  await reader.read();
  await reader.read();
  await setImmediate();
  await reader.cancel();
  expect(file.read.mock.calls).toEqual([
    [5, READ_BYTES - 5],
    [READ_BYTES, READ_BYTES],
  ]);
});

test('damage is reported, and ends the body before it', async () => {
  const [file, onFailure] = [fileOf(content, READ_BYTES + 1), vi.fn()];
  expect(await bodyOf(await rangeResponse(file, null, {}, onFailure))).toHaveLength(READ_BYTES);
  expect((await rangeResponse(file, `bytes=${READ_BYTES}-`, {}, onFailure)).status).toBe(500);
  expect(onFailure).toHaveBeenCalledTimes(2);
});
