import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { applyPlan, MAX_NEW_BYTES, MAX_PARTS } from './cleaning-plan';
import { cleaningOf, pictureOf } from './examine';
import { whyUncleaned } from './formats';
import { MAX_SHOWN_BYTES } from './limits';
import { chunk } from './png';
import * as made from './testing/samples';

const { BARE, SECRET, insert, join, orientationOnly, segment } = made;

function clean(file: Buffer) {
  const plan = cleaningOf(file);
  if (plan === 'uncleanable') throw new Error(plan);
  return plan === 'clean' ? file : applyPlan(plan, file);
}

describe('cleaning', () => {
  test.each([
    ['JPEG', made.jpegPhoto(1), BARE.jpeg],
    ['turned JPEG', made.jpegPhoto(6), made.turnedJpeg(6)],
    ['PNG', made.pngPhoto(1), BARE.png],
    ['turned PNG', made.pngPhoto(8), insert(BARE.png, made.AFTER_IHDR, chunk('eXIf', orientationOnly(8)))],
    ['WebP', made.webpPhoto(1), made.extendedWebp(0)],
    ['turned WebP', made.webpPhoto(3), made.extendedWebp(0x08, made.riffChunk('EXIF', orientationOnly(3)))],
    ['GIF', made.gifWithComment(), BARE.gif],
  ])('leaves of a %s its picture and orientation, and then finds nothing more to remove', (_, photo, expected) => {
    expect(clean(photo)).toEqual(expected);
    expect(cleaningOf(expected)).toBe('clean');
  });

  test('keeps what colours depend on, and drops the thumbnail in a JFIF header', () => {
    const colours = [segment(0xe2, 'ICC_PROFILE\0\x01\x01profile'), segment(0xee, 'Adobe\0\x64\0\0\0\0\x01')];
    expect(cleaningOf(insert(BARE.jpeg, 20, ...colours))).toBe('clean');
    const jfif = segment(0xe0, BARE.jpeg.subarray(6, 18), '\x01\x01rgb');
    expect(clean(join('\xff\xd8', jfif, BARE.jpeg.subarray(20)))).toEqual(BARE.jpeg);
  });

  test('keeps a density and a mark for Adobe RGB that are only in Exif, and nothing else of it', () => {
    const photo = insert(BARE.jpeg, 20, segment(0xe1, 'Exif\0\0', made.PRINT_EXIF));
    const kept = [
      '4d4d002a00000008 0004 011a0005000000010000003e 011b00050000000100000046 012800030000000100020000',
      '87690004000000010000004e 00000000 0000012c00000001 0000012c00000001',
      '0002 a001000300000001ffff0000 a0050004000000010000006c 00000000 0001 000100020000000452303300 00000000',
    ];
    const exif = Buffer.from(kept.join('').replaceAll(' ', ''), 'hex');
    expect(photo.includes(SECRET)).toBe(true);
    expect(clean(photo)).toEqual(insert(BARE.jpeg, 20, segment(0xe1, 'Exif\0\0', exif)));
    expect(cleaningOf(clean(photo))).toBe('clean');
    expect(Math.max(...cleaningOf(photo).map((part) => part.length))).toBeLessThanOrEqual(MAX_NEW_BYTES);
    expect(clean(made.extendedWebp(0x08, made.riffChunk('EXIF', made.PRINT_EXIF)))).toEqual(
      made.extendedWebp(0x08, made.riffChunk('EXIF', exif)),
    );
  });

  const xmp = `<rdf:Description dc:creator="${SECRET}"><tiff:Orientation>6</tiff:Orientation></rdf:Description>`;
  const jpegXmp = segment(0xe1, 'http://ns.adobe.com/xap/1.0/\0', xmp);
  test.each([
    ['JPEG', insert(BARE.jpeg, 20, jpegXmp)],
    ['PNG', insert(BARE.png, made.AFTER_IHDR, chunk('iTXt', join('XML:com.adobe.xmp\0\0\0\0\0', xmp)))],
    [
      'packed PNG',
      insert(BARE.png, made.AFTER_IHDR, chunk('iTXt', join('XML:com.adobe.xmp\0\x01\0en\0\0', deflateSync(xmp)))),
    ],
    ['WebP', made.extendedWebp(0x04, made.riffChunk('XMP ', xmp))],
  ])('keeps of a %s an orientation that is only in XMP, and nothing else of it', (_, photo) => {
    const cleaned = clean(photo);
    expect([cleaned.includes('tiff:Orientation="6"'), cleaned.includes(SECRET)]).toEqual([true, false]);
    expect(cleaningOf(cleaned)).toBe('clean');
    expect(pictureOf(cleaned)).toEqual(pictureOf(photo));
  });

  test('drops an orientation in XMP that Exif overrules, whichever comes first', () => {
    const upright = segment(0xe1, 'Exif\0\0', made.exif(1));
    for (const blocks of [
      [jpegXmp, upright],
      [upright, jpegXmp],
    ])
      expect(clean(insert(BARE.jpeg, 20, ...blocks))).toEqual(BARE.jpeg);
  });

  test('cleans a photo that was cut short, and leaves alone a damaged file that hides nothing', () => {
    const short = BARE.jpeg.subarray(0, -4);
    expect(clean(insert(short, 20, segment(0xfe, SECRET)))).toEqual(short);
    for (const bare of Object.values(BARE)) expect(cleaningOf(bare.subarray(0, 45))).toBe('clean');
  });

  test('gives up when camera data lies beyond damage, or the file is in too many pieces', () => {
    expect(cleaningOf(insert(made.jpegPhoto(1), 20, 'junk'))).toBe('uncleanable');
    expect(cleaningOf(insert(made.pngPhoto(1), made.AFTER_IHDR, 'x'))).toBe('uncleanable');
    const pieces = Array(MAX_PARTS).fill(join(segment(0xfe, 'a'), segment(0xdd, '\0\0')));
    expect(cleaningOf(insert(BARE.jpeg, 20, ...pieces))).toBe('uncleanable');
  });

  test('no damage makes it throw, or makes a file grow', () => {
    const photos = [made.jpegPhoto(6), made.pngPhoto(6), made.webpPhoto(6), made.gifWithComment()];
    photos.push(insert(BARE.jpeg, 20, segment(0xe1, 'Exif\0\0', made.PRINT_EXIF)));
    const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0x7f, 0xd9, 0xda, 0xff)), { maxLength: 6 });
    const property = fc.property(fc.constantFrom(...photos), edits, fc.nat(3000), (photo, changes, length) => {
      const file = Buffer.from(photo.subarray(0, length + 1));
      for (const [at, byte] of changes) file[at % file.length] = byte;
      pictureOf(file);
      const plan = cleaningOf(file);
      return typeof plan === 'string' || applyPlan(plan, file).length <= file.length;
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  test('names what it does not clean unasked by its first bytes, or else by its name', () => {
    expect(whyUncleaned('really-heic.jpg', made.HEIC)?.id).toBe('files.cleanablePhoto');
    expect(whyUncleaned('IMG_1.RAF', join('FUJIFILMCCD-RAW '))?.id).toBe('files.cannotCleanPhoto');
    expect(whyUncleaned('IMG_1', join('\0\0\0\x18ftypcrx \0\0\0\x01'))?.id).toBe('files.cannotCleanPhoto');
    expect(whyUncleaned('clip', join('\0\0\0\x14ftypqt  \0\0\0\0'))?.id).toBe('files.cleanableVideo');
    expect(whyUncleaned('clip.avi', join('RIFF\0\0\0\0AVI LIST'))?.id).toBe('files.cannotCleanVideo');
    expect(whyUncleaned('really-jpeg.heic', BARE.jpeg)).toBeUndefined();
    expect(whyUncleaned('notes.txt', join('just some words here'))).toBeUndefined();
  });
});

describe('what the window may decode', () => {
  test('has its type from its bytes, and its size upright', () => {
    for (const [name, file] of Object.entries(BARE))
      expect(pictureOf(file)).toEqual({ type: `image/${name}`, width: 24, height: 16 });
    expect(pictureOf(made.jpegPhoto(6))).toMatchObject({ width: 16, height: 24 });
    expect(pictureOf(join('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'))).toBeUndefined();
  });

  test('is within the limits of pixels and bytes', () => {
    expect(pictureOf(made.pngOfSize(8192, 8192))).toBeDefined();
    expect(pictureOf(made.pngOfSize(8192, 8193))).toBeUndefined();
    expect(pictureOf(made.pngOfSize(0, 16))).toBeUndefined();
    expect(pictureOf(join(BARE.png, Buffer.alloc(MAX_SHOWN_BYTES)))).toBeUndefined();
  });

  test('cannot hide a large frame behind a small header', () => {
    const huge = segment(0xc0, '\x08\xff\xff\xff\xff\x01\x01\x11\0');
    expect(pictureOf(insert(BARE.jpeg, BARE.jpeg.length - 2, huge))).toBeUndefined();
    expect(pictureOf(insert(BARE.jpeg, 20, 'junk', huge))).toBeUndefined();
    expect(pictureOf(insert(BARE.gif, BARE.gif.length - 1, '\x2c\0\0\0\0\xff\xff\xff\xff\0\x02\0'))).toBeUndefined();
  });
});
