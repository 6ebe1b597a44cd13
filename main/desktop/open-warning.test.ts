import { expect, test } from 'vitest';
import { isProgram } from '../files/programs';
import { openWarning } from './open-warning';

const warningFor = (name, kind = 'file') => openWarning({ name, kind, program: isProgram(name) })?.message;

test.each('html HTM svg pdf docx xlsx pptx eml mht epub m3u unheard-of'.split(' '))(
  'a .%s file may call the internet',
  (extension) => expect(warningFor(`a.${extension}`)).toContain('may call the internet'),
);

test.each('doc xls xlsb xlam dotm one msu ppt ppsm accdb odt rtf mst appinstaller exe'.split(' '))(
  'a .%s file may be a program',
  (extension) => expect(warningFor(`a.${extension}`)).toContain('may be a program'),
);

test('plain text, pictures, archives and folders open unasked, but a file with no extension does not', () => {
  const unasked = [warningFor('a.txt'), warningFor('a.JPG'), warningFor('a.tar.gz'), warningFor('a.html', 'folder')];
  expect(unasked).toEqual([undefined, undefined, undefined, undefined]);
  expect(warningFor('txt')).toContain('may call the internet');
});
