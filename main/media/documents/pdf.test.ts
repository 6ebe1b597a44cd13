import { deflateSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { clean, refusalOf } from './testing/clean';
import { AUTHOR, LATITUDE, memo, onePage, pdfOf, PLANTED, streamOf, Workshop } from './testing/programs';

const shop = new Workshop();
afterAll(() => shop.remove());

const expanded = (name: string) => shop.run('qpdf --qdf --object-streams=disable --preserve-unreferenced', name, '-');
const looksTheSame = (a: string, b: string) => shop.run('pdftoppm -r 50', a) === shop.run('pdftoppm -r 50', b);
const xmp = streamOf(
  '/Type/Metadata/Subtype/XML',
  `<x:xmpmeta xmlns:x="adobe:ns:meta/"><dc:creator xmlns:dc="http://purl.org/dc/elements/1.1/">${PLANTED} Designer</dc:creator></x:xmpmeta>`,
);

beforeAll(() => {
  const photo = shop.read(shop.photo('photo.jpg'));
  const image = '/Subtype/Image/Width 192/Height 128/BitsPerComponent 8/ColorSpace/DeviceRGB';
  const objects = {
    ...onePage('A first draft', {
      catalogue: '/Metadata 6 0 R/OpenAction<</S/JavaScript/JS(1)>>',
      page: `/Metadata 6 0 R/Thumb 7 0 R/Annots[9 0 R 10 0 R <</Type/Annot/Subtype/Ink/T(${PLANTED} Reviewer)>>]/PieceInfo<</Editor<</Private(${PLANTED})>>>>`,
      // These are names of pictures, though elsewhere they would be keys to remove.
      resources: '/XObject<</Thumb 7 0 R/Metadata 8 0 R>>',
      drawing: 'q 96 0 0 64 20 20 cm /Thumb Do Q q 96 0 0 64 150 20 cm /Metadata Do Q',
    }),
    5: `<</Author(${AUTHOR})/Creator(${PLANTED} Writer)/CreationDate(D:20190307101112)/Client(${PLANTED})>>`,
    6: xmp,
    7: streamOf(`${image}/Metadata 6 0 R/Filter/DCTDecode`, photo),
    8: streamOf(`${image}/Filter[/FlateDecode/DCTDecode]`, deflateSync(photo)),
    9: `<</Type/Annot/Subtype/Text/Rect[250 150 270 170]/T(${PLANTED} Reviewer)/M(D:20190307101112)/Contents(Check this)>>`,
    10: `<</Type/Annot/Subtype/Link/Rect[0 0 9 9]/A<</S/Launch/F(/Users/${PLANTED}/plans/budget.pdf)>>>>`,
  };
  const trailer = `/Info 5 0 R/ID[(${PLANTED})(${PLANTED})]`;
  const { 4: final } = onePage('The final words', { drawing: objects[4].match(/q 96.*Q/)![0] });
  shop.write('revised.pdf', pdfOf({ 4: final }, trailer, pdfOf(objects, trailer)));
  shop.run('qpdf --object-streams=generate --linearize revised.pdf packed.pdf');
});

test.each(['revised.pdf', 'packed.pdf'])('%s loses all that names someone, and looks the same', async (original) => {
  const { name, bytes, removed, kept } = await clean(shop, original);
  expect(shop.run('qpdf --check', name)).toContain('No syntax or stream encoding errors');
  expect(expanded(original)).toContain(`${PLANTED} Reviewer`);
  // qpdf gives what it writes an identifier of its own.
  expect(expanded(name)).not.toMatch(/Zelda|2019|first draft|PieceInfo|xmpmeta/);
  expect(bytes.toString('latin1')).not.toMatch(/Zelda|\/ID|\/Info/);
  expect(expanded(name)).toMatch(/Check this.*budget\.pdf/s);
  expect(shop.run('pdftotext', name, '-')).toContain('The final words');
  expect(looksTheSame(name, original)).toBe(true);

  shop.run('pdfimages -j', name, 'found');
  for (const image of ['found-000.jpg', 'found-001.jpg']) expect(shop.tags(image)).not.toContain(LATITUDE);
  expect(removed).toMatch(/^Names: Zelda Quist, .*Zelda Reviewer/m);
  expect(removed).toMatch(/^Location$/m);
  expect(removed).toContain('Dates: 2019-03-07');
  expect(removed.includes('Earlier revisions')).toBe(original === 'revised.pdf');
  expect(kept).toBe('The text of comments\nMacros or scripts');
});

test('what exiftool only hid is really gone', async () => {
  shop.write('hidden.pdf', memo());
  shop.run('exiftool -q -q -overwrite_original -all= hidden.pdf');
  expect(shop.read('hidden.pdf').includes(AUTHOR)).toBe(true);
  const { name, removed } = await clean(shop, 'hidden.pdf');
  expect(expanded(name)).not.toContain(AUTHOR);
  expect(removed).toContain('Earlier revisions');
});

test('attachments are cleaned if they can be, and named either way', async () => {
  shop.write('inner.pdf', memo());
  shop.write('notes.txt', 'Plain words');
  shop.run('qpdf inner.pdf --add-attachment inner.pdf -- --add-attachment notes.txt -- outer.pdf');
  const { name, kept } = await clean(shop, 'outer.pdf');
  shop.write('taken.pdf', Buffer.from(shop.run('qpdf --show-attachment=inner.pdf', name), 'latin1'));
  expect(expanded('taken.pdf')).not.toContain(AUTHOR);
  expect(shop.run('pdftotext taken.pdf -')).toContain('The figures are wrong');
  expect(shop.run('qpdf --show-attachment=notes.txt', name)).toBe('Plain words');
  expect(expanded(name)).not.toMatch(/ModDate|CheckSum/);
  expect(kept).toBe(
    'Files inside it that Clove cannot clean: notes.txt\nAll that the documents inside it say, though they are cleaned too: inner.pdf',
  );
});

test('a name that is also on a page is pointed out, and a strange one is shown as one short line', async () => {
  const signedOff = await clean(shop, shop.write('letter.pdf', memo(`Yours, ${AUTHOR}`)));
  expect(signedOff.kept).toBe(`Names that are also in its text: ${AUTHOR}`);
  const strange = pdfOf({ ...onePage('Hello'), 5: `<</Author(one\\ntwo {x} ${'z'.repeat(5000)})>>` }, '/Info 5 0 R');
  expect((await clean(shop, shop.write('strange.pdf', strange))).removed).toMatch(/^Names: one two \{x\} z{68}…$/);
});

describe('a PDF is refused', () => {
  test.each([['secret'], ['']])('if it is encrypted, with the password “%s”', async (password) => {
    shop.run('qpdf revised.pdf locked.pdf --encrypt', password, 'owner', '256', '--');
    expect(await refusalOf('locked.pdf', shop.read('locked.pdf'))).toContain('encrypted');
  });

  test('if it is signed, but not for a field that waits for a signature', async () => {
    const form = (value: string) =>
      pdfOf({ ...onePage('Agreed', { catalogue: '/AcroForm<</Fields[5 0 R]>>' }), 5: `<</FT/Sig/T(One)${value}>>` });
    expect(await refusalOf('a.pdf', form('/V<</Type/Sig/ByteRange[0 1 2 3]/Contents<00>>>'))).toContain('signed');
    expect(await refusalOf('a.pdf', form(''))).toBe('It was not refused.');
  });

  test('if it would have to be repaired', async () => {
    const text = memo().toString('latin1');
    const broken = [
      text.slice(0, -60),
      text.replace('/Type/Pages', '/Type    /Pages'),
      text.replace(/Length \d\d/, 'Length 99'),
      '%PDF-1.7\nand nothing else',
    ];
    for (const file of broken) expect(await refusalOf('a.pdf', Buffer.from(file, 'latin1'))).toContain('It is damaged');
  });
});
