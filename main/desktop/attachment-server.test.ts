import { expect, test } from 'vitest';
import { CloveError, phrase } from '../base';
import { AttachmentServer, MAX_VIEWS } from './attachment-server';
import { READ_BYTES } from './ranges';

const gone = new CloveError('not-found', phrase('transfers.attachmentGone'));

function setUp() {
  const held = new Map([
    ['one.pdf', Buffer.from('the first')],
    ['two.html', Buffer.from('the second')],
    ['long', Buffer.alloc(READ_BYTES * 3)],
  ]);
  const bytesOf = (id: string) => {
    if (!held.has(id)) throw gone;
    return held.get(id)!;
  };
  const server = new AttachmentServer({
    open: async (id) => ({
      name: id,
      size: bytesOf(id).length,
      read: async (position, length) => bytesOf(id).subarray(position, position + length),
    }),
    picture: async (id) => ({ type: 'image/png', width: 1, height: 1, bytes: bytesOf(id) }),
  });
  const page = new AbortController();
  return {
    ...{ server, held, page },
    open: async (id: string) => (await server.open(id, undefined, page.signal)).origin,
    get: (url: string) => server.view(new Request(url), async (path) => new Response(`the frame's ${path}`)),
  };
}

test('each view has an origin of its own, with one file that is neither stored nor run', async () => {
  const { open, get } = setUp();
  const [one, two] = [await open('one.pdf'), await open('two.html')];
  expect(one).toMatch(/^clove-view:\/\/v[0-9a-f]{32}$/);
  expect(await (await get(`${one}/file`)).text()).toBe('the first');
  expect(await (await get(`${one}/index.html`)).text()).toBe("the frame's /index.html");
  const second = await get(`${two}/file`);
  expect(await second.text()).toBe('the second');
  expect(Object.fromEntries(second.headers)).toMatchObject({
    'content-type': 'application/octet-stream',
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  });
});

test('an origin dies when it is closed, when too many follow it, and with its page', async () => {
  const { server, open, get, page } = setUp();
  const isAlive = async (origin: string) => (await get(`${origin}/file`)).ok;
  const [closed, oldest] = [await open('one.pdf'), await open('one.pdf')];
  server.close(closed);
  expect([await isAlive(closed), await isAlive(oldest)]).toEqual([false, true]);
  let newest = '';
  for (let count = 0; count < MAX_VIEWS; count++) newest = await open('one.pdf');
  expect([await isAlive(oldest), await isAlive(newest)]).toEqual([false, true]);
  page.abort();
  expect(await isAlive(newest)).toBe(false);
  expect(await open('one.pdf')).toBeUndefined();
});

test('closing a view cuts off a response that has begun', async () => {
  const { server, open, get } = setUp();
  const origin = await open('long');
  const response = await get(`${origin}/file`);
  server.close(origin);
  expect((await response.arrayBuffer()).byteLength).toBe(READ_BYTES);
});

test('a file that cannot be read ends its view with the engine’s sentence', async () => {
  const { server, open, get, held, page } = setUp();
  const origin = await open('one.pdf');
  const ended = server.ended(origin);
  held.clear();
  expect((await get(`${origin}/file`)).status).toBe(500);
  expect(await ended).toBe(gone.message);
  expect(await server.open('one.pdf', undefined, page.signal)).toEqual({ problem: gone.message });
});

test('a picture comes as bytes, and its refusal as the engine’s sentence', async () => {
  const { server } = setUp();
  const found = await server.picture('clove://app/pictures/long/0');
  expect([found.headers.get('Content-Type'), (await found.blob()).size]).toEqual(['image/png', READ_BYTES * 3]);
  const missing = await server.picture('clove://app/pictures/other/0');
  expect([missing.status, await missing.text()]).toEqual([404, gone.message]);
});
