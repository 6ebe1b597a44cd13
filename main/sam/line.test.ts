import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SamError } from './errors';
import { expectOk, formatLine, parseLine } from './line';

function errorOf(text, topic = 'STREAM') {
  try {
    expectOk(parseLine(text), topic);
  } catch (error) {
    return error;
  }
}

test('values may hold quotes, escapes, spaces and equals signs', () => {
  const line = parseLine('SESSION  STATUS RESULT=OK KEY=AAAA== MESSAGE="a \\"b\\" RESULT=c\\\\" EMPTY=');
  expect(line.words).toEqual(['SESSION', 'STATUS']);
  expect(Object.fromEntries(line.fields)).toEqual({
    RESULT: 'OK',
    KEY: 'AAAA==',
    MESSAGE: 'a "b" RESULT=c\\',
    EMPTY: '',
  });
});

test('any value comes back as that one value, or is refused', () => {
  const unit = fc.oneof(
    fc.constantFrom('"', '\\', ' ', '=', '\n', '\u2028', ' ID=x'),
    fc.string({ unit: 'binary', maxLength: 1 }),
  );
  const property = fc.property(fc.string({ unit }), (value) => {
    const format = () => formatLine('HELLO VERSION', { PASSWORD: value, MAX: 3 });
    if (/\p{Cc}/u.test(value)) expect(format).toThrow(/control character/);
    else expect(Object.fromEntries(parseLine(format()).fields)).toEqual({ PASSWORD: value, MAX: '3' });
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('only values that need quotes get them, since i2pd parses none', () => {
  expect(formatLine('A B', { C: 'x~-==', D: undefined, E: 0 })).toBe('A B C=x~-== E=0');
});

test('a command over the line limit is refused', () => {
  expect(() => formatLine('A B', { C: 'é'.repeat(4096) })).toThrow(/8192/);
});

test('a truncated or random line is never a success', () => {
  const reply = 'STREAM STATUS RESULT=CANT_REACH_PEER MESSAGE="not \\" RESULT=OK found"';
  const truncated = fc.nat(reply.length).map((length) => reply.slice(0, length));
  const property = fc.property(fc.oneof(truncated, fc.string({ unit: 'binary' })), (text) => {
    expect(errorOf(text)).toBeInstanceOf(SamError);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.each([
  ['ALREADY_ACCEPTING', 'already-accepting'],
  ['CANT_REACH_PEER', 'cant-reach-peer'],
  ['CONNECTION_REFUSED', 'connection-refused'],
  ['DUPLICATED_DEST', 'duplicated-dest'],
  ['DUPLICATED_ID', 'duplicated-id'],
  ['I2P_ERROR', 'i2p-error'],
  ['INVALID_ID', 'invalid-id'],
  ['INVALID_KEY', 'invalid-key'],
  ['KEY_NOT_FOUND', 'key-not-found'],
  ['LEASESET_NOT_FOUND', 'leaseset-not-found'],
  ['NOVERSION', 'no-version'],
  ['PEER_NOT_FOUND', 'peer-not-found'],
  ['TIMEOUT', 'timeout'],
  ['CONSTRUCTOR', 'i2p-error'],
])('the result %s is the error %s, under the wrong prefix too', (result, kind) => {
  expect(errorOf(`STREAM STATUS RESULT=${result}`).kind).toBe(kind);
  expect(errorOf(`SESSION STATUS RESULT=${result}`).kind).toBe(kind);
});

test('DEST REPLY needs no RESULT, and a success needs its own prefix', () => {
  expect(errorOf('DEST REPLY PUB=a PRIV=b', 'DEST')).toBeUndefined();
  expect(errorOf('SESSION STATUS RESULT=OK').kind).toBe('protocol');
});

test("the router's words are shown without keys or control characters", () => {
  const { message } = errorOf(`STREAM STATUS RESULT=I2P_ERROR MESSAGE="No\u001b tunnels for ${'A'.repeat(600)}"`);
  expect(message).toMatch(/The router says: No {2}tunnels for …$/);
});
