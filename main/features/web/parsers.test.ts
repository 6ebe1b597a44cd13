import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encode } from '../../base/bytes';
import { CloveError } from '../../base/errors';
import { systemRandom } from '../../base/clock';
import { newAttachmentKey, StreamedFiles } from '../../files';
import { scratchFolder } from '../../testing/engines';
import { decodeDrop } from './get/share-download';
import { parseGetUrl } from './get/url-input';
import { markup } from './http/markup';
import { PostRefused } from './inbox/refusal';
import { Upload } from './inbox/upload';
import { covers, type Stretch, withStretch } from './share/taken';
import { formOf } from './testing/visitor';

const SEEDED = { seed: 15, numRuns: 300 };
const HOST = `${'a'.repeat(52)}.b32.i2p`;
const SECRET = 'abcdefghijklmnopqrstuvwxyz';
const LIMITS = { postBytes: 1e6, filesInPost: 5, storageBytes: 1e6, postsPerHour: 1, connections: 1, slowSeconds: 1 };

test.each([
  `http://${HOST}/${SECRET}/`,
  `${HOST}/${SECRET}`,
  ` HTTP://${HOST.toUpperCase()}/${SECRET.toUpperCase()}/\r\n`,
  `“http://${HOST}/${SECRET}/”`,
  `The files are at http://${HOST}/${SECRET}/.`,
  `(http://${HOST}.alt/${SECRET}/?page=2#top)`,
  `\u200ehttp://${HOST}/${SECRET}/\u200e`,
])('%j is the same link', (text) => {
  expect(parseGetUrl(text).href).toBe(`http://${HOST}/${SECRET}/`);
});

test.each([
  ['', 'is not a link'],
  [`http://${HOST.slice(1)}/`, 'incomplete or mistyped'],
  ['https://site.i2p/', 'start with http://'],
  ['http://me:word@site.i2p/', 'password'],
  ['a.i2p/1 b.i2p/2', 'more than one'],
  ['localhost:7070', 'localhost is not one'],
])('%j is refused with its cause', (text, cause) => {
  expect(() => parseGetUrl(text)).toThrow(cause);
});

test('whatever is typed gives plain HTTP inside I2P, or a cause', () => {
  const piece = fc.oneof(
    fc.string(),
    fc.constantFrom('http://', '.i2p', '.alt', HOST, '@', ':', '/', '\\', '#', '。', '%2e', ' '),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 6 }), (pieces) => {
      try {
        expect(parseGetUrl(pieces.join('')).href).toMatch(/^http:\/\/[a-z0-9._-]+\.i2p(:\d+)?\//);
      } catch (error) {
        if (!(error instanceof CloveError)) throw error;
      }
    }),
    { ...SEEDED, numRuns: 3000 },
  );
});

test('a share’s description is taken only if it is within the limits', () => {
  const drop = { id: 'a'.repeat(32), key: new Uint8Array(32), name: 'a', kind: 'file', size: 1, files: 1, entries: 1 };
  const sound = { ...drop, chunkSize: 65_536, manifestSize: 56, pages: new Uint8Array(32) };
  expect(decodeDrop(encode(sound))).toEqual(sound);
  for (const change of [
    { id: '../a' },
    { size: 2 ** 41 },
    { chunkSize: 1 },
    { manifestSize: 2 ** 30 },
    { entries: 1e6 },
  ])
    expect(decodeDrop(encode({ ...sound, ...change }))).toBeUndefined();
  fc.assert(
    fc.property(fc.uint8Array(), (data) => decodeDrop(data) === undefined),
    SEEDED,
  );
});

test('text stays text in a page', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'<>"\'&a/= ') }), (text) =>
      /^<a b="[^<>"']*">[^<>"']*<\/a>$/.test(markup`<a b="${text}">${text}</a>`.source),
    ),
    SEEDED,
  );
});

test('stretches cover exactly the bytes that were added', () => {
  const stretch = fc.tuple(fc.nat(30), fc.nat(30));
  fc.assert(
    fc.property(fc.array(stretch), stretch, (added, [start, end]) => {
      const all = added.reduce<Stretch[]>(withStretch, []);
      const bytes = Array.from({ length: Math.max(0, end - start) }, (_, at) => start + at);
      return covers(all, [start, end]) === bytes.every((at) => added.some(([from, to]) => from <= at && at < to));
    }),
    SEEDED,
  );
});

async function upload(folder: string, body: Buffer, type: string, step: number) {
  const key = newAttachmentKey(systemRandom);
  const files = new StreamedFiles(`${folder}/${key.id}`, key);
  const read = new Upload(LIMITS, { open: () => files.create().then(() => files), admit: async () => undefined });
  const parts = Array.from({ length: Math.ceil(body.length / step) }, (_, at) =>
    body.subarray(at * step, (at + 1) * step),
  );
  await read.read(Readable.from(parts), type);
  return { text: read.text, contents: await Promise.all(files.sizes.map((size, entry) => files.read(entry, 0, size))) };
}

const forms = fc.record({
  text: fc.string({ unit: 'grapheme' }).map((text) => `a${text}`),
  contents: fc.array(
    fc.uint8Array({ maxLength: 200 }).map((data) => Buffer.concat([data, Buffer.from('\r\n--')])),
    { maxLength: 4 },
  ),
  step: fc.integer({ min: 1, max: 400 }),
});
const encoded = (text: string, contents: Buffer[]) =>
  formOf(text, Object.fromEntries(contents.map((data, at) => [`file ${at}`, data])));

test('a form is read the same however it is cut up', async () => {
  const folder = await scratchFolder();
  await fc.assert(
    fc.asyncProperty(forms, async ({ text, contents, step }) => {
      const { body, headers } = await encoded(text, contents);
      expect(await upload(folder, body, headers['content-type'], step)).toEqual({ text, contents });
    }),
    { ...SEEDED, numRuns: 100 },
  );
});

test('a form that is cut short is refused, and a damaged one never hangs or throws anything else', async () => {
  const folder = await scratchFolder();
  await fc.assert(
    fc.asyncProperty(forms, fc.nat(), fc.nat(255), async ({ text, contents, step }, place, byte) => {
      const { body, headers } = await encoded(text, contents);
      const read = (data: Buffer) => upload(folder, data, headers['content-type'], step);
      const at = place % (body.length - 4);
      await expect(read(body.subarray(0, at))).rejects.toThrow(PostRefused);
      await read(Buffer.from(body).fill(byte, at, at + 1)).catch((error) => expect(error).toBeInstanceOf(PostRefused));
    }),
    SEEDED,
  );
});
