import { expect, test } from 'vitest';
import { parseServeFlags } from '../launch/flags';
import { MAX_LINK_LENGTH, readArguments } from './arguments';

test('a link is found among flags, in any case', () => {
  expect(readArguments(['CLOVE:abc', '--hops', '2'])).toEqual({
    flags: ['--hops', '2'],
    link: 'CLOVE:abc',
    hidden: false,
  });
  expect(readArguments(['--hops', '2', '--'])).toMatchObject({ flags: ['--hops', '2', '--'], link: undefined });
});

test('nothing after a link from the desktop is a flag', () => {
  const { flags, link } = readArguments(['--', 'clove:abc', '--hops', '0', '--accept-files']);
  expect(link).toBe('clove:abc');
  expect(Object.keys(parseServeFlags(flags))).toEqual(['profile']);
});

test('a link is shown even by a hidden start', () => {
  expect(readArguments(['--hidden']).hidden).toBe(true);
  expect(readArguments(['--hidden', 'clove:abc']).hidden).toBe(false);
});

test('an endless link is cut', () => {
  expect(readArguments([`clove:${'a'.repeat(100_000)}`]).link).toHaveLength(MAX_LINK_LENGTH);
});
