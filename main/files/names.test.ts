import { posix, win32 } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { safeName } from './names';
import { isProgram } from './programs';

const WINDOWS = { windows: true, maxBytes: 255 };
const UNIX = { windows: false, maxBytes: 255 };

test.each([
  ['a:b?.txt', 'a_b_.txt', 'a:b?.txt'],
  ['dir. ', 'dir', 'dir. '],
  ['NUL.txt', '_NUL.txt', 'NUL.txt'],
  ['com¹ .tar.gz', '_com¹ .tar.gz', 'com¹ .tar.gz'],
  ['console.txt', 'console.txt', 'console.txt'],
  ['photo\u202egpj.exe', 'photogpj.exe', 'photogpj.exe'],
  [`a.pdf${' '.repeat(90)}.exe`, 'a.pdf .exe', 'a.pdf .exe'],
  ['../x', '.._x', '.._x'],
  ['/x', '_x', '_x'],
  ['C:\\x', 'C__x', 'C:_x'],
  ['.\u200b.', 'unnamed', 'unnamed'],
  ['\x1b[2J\0\n', '[2J', '[2J'],
  ['.profile', '.profile', '.profile'],
  ['👩‍👧 résumé.txt', '👩‍👧 résumé.txt', '👩‍👧 résumé.txt'],
])('%j is saved as %j on Windows and %j elsewhere', (name, onWindows, elsewhere) => {
  expect([safeName(name, WINDOWS), safeName(name, UNIX)]).toEqual([onWindows, elsewhere]);
});

test('a long name is cut by bytes between characters, and keeps its number and extension', () => {
  expect(safeName(`${'語'.repeat(200)}.tar.gz`, UNIX, 2)).toBe(`${'語'.repeat(81)}~ (2).tar.gz`);
  expect(isProgram(safeName(`${'a'.repeat(251)}.exe and then no extension`, UNIX))).toBe(false);
});

test('any name becomes one component within the limit', () => {
  const unit = fc.oneof(
    fc.constantFrom('.', '..', '/', '\\', ' ', ':', '\0', 'nul', '語'.repeat(50)),
    fc.string({ unit: 'binary' }),
  );
  const property = fc.property(fc.array(unit), fc.boolean(), fc.constantFrom(64, 255), (parts, windows, maxBytes) => {
    const name = safeName(parts.join(''), { windows, maxBytes });
    const path = windows ? win32 : posix;
    expect(path.parse(path.resolve('/downloads', name)).dir).toBe(path.resolve('/downloads'));
    expect(Buffer.byteLength(name)).toBeLessThanOrEqual(maxBytes);
    if (windows) expect(name).not.toMatch(/[<>:"|?*\p{Cc}]|[. ]$/u);
  });
  fc.assert(property, { seed: 4, numRuns: 2000 });
});

test('a program is known by its last extension, in any case', () => {
  expect(['a.jpg.EXE', 'a.exe. ', 'run.desktop', 'a.exe.jpg', 'exe'].map(isProgram)).toEqual([
    true,
    true,
    true,
    false,
    false,
  ]);
});
