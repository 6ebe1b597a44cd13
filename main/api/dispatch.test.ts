import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CloveError } from '../base/errors';
import { createLog, silentLog } from '../base/log';
import { contract } from './contract';
import { phrase } from '../base/phrase';
import { dispatch } from './dispatch';

const echo = Object.fromEntries(Object.keys(contract).map((method) => [method, (params) => params]));
const run = (request, handlers = echo, log = silentLog) =>
  dispatch(handlers, request, new AbortController().signal, log);

test('a handler gets checked parameters, with their defaults', async () => {
  expect(await run({ method: 'chat.history', params: { chat: 'a' } })).toEqual({
    ok: true,
    result: { chat: 'a', limit: 100 },
  });
  expect(await run({ method: 'status' })).toEqual({ ok: true, result: {} });
});

test.each([
  ['chat.send', { chat: 'a' }, 'invalid', '"text" is missing.'],
  ['chat.send', { chat: 'a', text: 5 }, 'invalid', '"text" must be text.'],
  ['chat.send', [], 'invalid', 'The request for chat.send must be an object.'],
  ['status', { '\u001b[2Jx': 1 }, 'invalid', 'The request for status has no field "[2Jx".'],
  ['settings.set', { hops: 8 }, 'invalid', '"hops" can be at most 7.'],
  ['settings.set', { hops: 1.5 }, 'invalid', '"hops" must be a whole number.'],
  ['settings.set', { theme: 'pink' }, 'invalid', '"theme" must be one of: system, light, dark.'],
  ['transfers.send', { chat: 'a', paths: [] }, 'invalid', '"paths" must have at least 1 item.'],
  ['chat.sendMany', { chat: 'a', texts: Array(1001).fill('x') }, 'too-large', '"texts" can have at most 1000 items.'],
  ['profile.setName', { name: ' ' }, 'invalid', 'A name cannot be empty.'],
])('bad parameters for %s are refused in words (%#)', async (method, params, code, message) => {
  expect(await run({ method, params })).toEqual({
    ok: false,
    error: { code, message, phrase: expect.objectContaining({ id: expect.any(String) }) },
  });
});

test.each(['nope', 'constructor', '__proto__', 'toString'])('%s is not a method', async (method) => {
  expect(await run({ method })).toMatchObject({ error: { code: 'not-found' } });
});

test("the engine's refusal is passed on, and a fault's message reaches neither the caller nor the log", async () => {
  const lines = [];
  const log = createLog((line) => lines.push(line));
  const failing = (error) => run({ method: 'status' }, { status: () => Promise.reject(error) }, log);
  expect(await failing(new CloveError('offline', phrase('api.stopped')))).toEqual({
    ok: false,
    error: { code: 'offline', message: 'Clove has stopped.', phrase: { id: 'api.stopped' } },
  });
  const fault = await failing(new TypeError('the secret'));
  expect(fault).toMatchObject({ error: { code: 'internal' } });
  expect(lines).toEqual([expect.stringContaining('TypeError')]);
  expect(JSON.stringify([fault, lines])).not.toContain('secret');
});

test('whatever is sent gets a reply that is not an internal fault', async () => {
  const keys = fc.constantFrom('chat', 'text', 'id', 'paths', 'name', 'limit', 'hops');
  const params = fc.oneof(fc.anything(), fc.dictionary(keys, fc.anything()));
  const request = fc.oneof(fc.anything(), fc.record({ method: fc.constantFrom(...Object.keys(contract)), params }));
  await fc.assert(
    fc.asyncProperty(request, async (value) => (await run(value)).error?.code !== 'internal'),
    { seed: 1, numRuns: 500 },
  );
});
