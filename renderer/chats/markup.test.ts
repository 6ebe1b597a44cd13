import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_PIECES, parseMarkup, withoutMarkup } from './markup';

const marked = (text) =>
  parseMarkup(text)
    .map(({ kind, text }) => (kind === 'text' ? text : `<${kind}:${text}>`))
    .join('');

test.each([
  ['see https://example.org/a.', 'see <link:https://example.org/a>.'],
  ['(http://example.org/A_(b))!', '(<link:http://example.org/A_(b)>)!'],
  ['看https://example.org/a。好', '看<link:https://example.org/a>。好'],
  ['https://example.org/\u202egro', 'https://example.org/\u202egro'],
  ['https://example.org/می\u200cروم.', '<link:https://example.org/می\u200cروم>.'],
  ['https://example.org\u200c.evil.test/', 'https://example.org\u200c.evil.test/'],
  ['https://example.org/a\u00adb', 'https://example.org/a\u00adb'],
  ['https://example.org/a\u200f ש', '<link:https://example.org/a>\u200f ש'],
  ['```Not\nguilty```', '<block:Not\nguilty>'],
  ['file:///notes http:// ftp://example.org', 'file:///notes http:// ftp://example.org'],
  ['run `curl http://example.org` now', 'run <code:curl http://example.org> now'],
  ['so:\n```\n  a(`b`);\n```\ndone', 'so:<block:  a(`b`);>done'],
  ['```ls```', '<block:ls>'],
  ['```ls\n```', '<block:ls>'],
  ['``` never closed', '``` never closed'],
  ['``````', '``````'],
])('%j reads as %j', (text, expected) => expect(marked(text)).toBe(expected));

test('text without backticks loses nothing', () => {
  const part = fc.constantFrom('http://', 'a.org', ' ', ')', '(', '.', '\n', 'ש', '/');
  const check = (parts) => {
    expect(
      parseMarkup(parts.join(''))
        .map(({ text }) => text)
        .join(''),
    ).toBe(parts.join(''));
  };
  fc.assert(fc.property(fc.array(part), check), { seed: 6 });
});

test('no word is hidden, whatever stands around it', () => {
  const part = fc.constantFrom('```', '`', '\n', ' ', 'no', 'c++', 'http://a.org');
  const words = (text) => text.replace(/[`\s]/g, '');
  const check = (parts) => words(withoutMarkup(parts.join(''))) === words(parts.join(''));
  fc.assert(fc.property(fc.array(part, { maxLength: 12 }), check), { seed: 6, numRuns: 5000 });
});

test('past the limit, the rest is one plain piece', () => {
  const pieces = parseMarkup('`a` '.repeat(20_000));
  expect(pieces.length).toBeLessThanOrEqual(MAX_PIECES + 2);
  expect(pieces.at(-1).text.length).toBeGreaterThan(70_000);
});
