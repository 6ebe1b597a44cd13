import { expect, test } from 'vitest';
import { MAX_LINK_LENGTH, readWebLink } from './web-link';

test.each([
  ['https://example.org/a', 'This link leaves I2P'],
  ['http://forum.i2p.example.org/', 'This link leaves I2P'],
  ['http://example.org/forum.i2p', 'This link leaves I2P'],
  ['HTTP://Forum.I2P./a', 'This I2P site opens outside Clove'],
])('%s asks "%s"', (link, message) => expect(readWebLink(link).question.message).toBe(message));

test('the host is named as the browser will read it', () => {
  const { href, question } = readWebLink('http://forum.i2p@ex\u0430mple.org/');
  expect(href).toBe('http://xn--exmple-4nf.org/');
  expect(question).toMatchObject({ message: 'This link leaves I2P', detail: expect.stringContaining(href) });
});

test.each(['file:///notes.txt', 'javascript:void 0', 'clove:abc', 'example.org', ''])('"%s" is refused', (link) =>
  expect(() => readWebLink(link)).toThrow('only links that start with http'),
);

test('a link past the limit is refused', () => {
  expect(() => readWebLink(`https://example.org/${'a'.repeat(MAX_LINK_LENGTH)}`)).toThrow('8192 characters');
});
