import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { clean, refusalOf } from './testing/clean';
import { drafts } from './testing/drafts';
import { AUTHOR, LATITUDE, memo, PLANTED, Workshop } from './testing/programs';

const MADE = ['letter.docx', 'letter.odt', 'letter.pdf', 'ledger.xlsx', 'ledger.ods', 'talk.pptx', 'talk.odp'];
const AMENDED = ['word.docx', 'excel.xlsx', 'powerpoint.pptx'];
const TRACES = new RegExp(`${PLANTED}|2019-?03-?07|rsid`, 'i');

const TYPES = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const MICROSOFT = 'http://schemas.microsoft.com/office';
const shop = new Workshop();
const results = new Map<string, Awaited<ReturnType<typeof clean>>>();

const link = (id: string, type: string, target: string) =>
  `<Relationship Id="${id}" Type="${type}" Target="${target}"${target.startsWith('file:') ? ' TargetMode="External"' : ''}/>`;
const linking =
  (...links: string[]) =>
  (old: string) =>
    old.replace('</Relationships>', `${links.join('')}$&`);
const typing = (old: string) =>
  old.replace(
    '<Default ',
    `${['bin', 'docx', 'pdf'].map((end) => `<Default Extension="${end}" ContentType="application/octet-stream"/>`).join('')}$&`,
  );
const unpacked = (name: string, ...parts: string[]) => shop.run('unzip -p', name, ...parts);

/** What Microsoft's programs write, and LibreOffice does not. */
function amendAsMicrosoft() {
  shop.amend('letter.docx', 'word.docx', {
    '[Content_Types].xml': typing,
    '_rels/.rels': linking(link('t', `${TYPES}/metadata/thumbnail`, 'docProps/thumbnail.jpeg')),
    'docProps/thumbnail.jpeg': shop.read('photo.jpg'),
    'docProps/app.xml': (old) => old.replace('</Properties>', `<Company>${PLANTED} Ltd</Company>$&`),
    'word/document.xml': (old) => old.replace('<w:p>', `<!-- ${AUTHOR} --><w:p w:rsidR="00A1B2C3">`),
    'word/settings.xml': (old) =>
      old.replace(
        '</w:settings>',
        `<w:attachedTemplate xmlns:r="${TYPES}" r:id="t"/><w:rsids><w:rsid w:val="00A1B2C3"/></w:rsids>$&`,
      ),
    'word/_rels/settings.xml.rels': linking(
      link('t', `${TYPES}/attachedTemplate`, `file:///C:\\Users\\${PLANTED}\\a.dotx`),
    )('<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"></Relationships>'),
    'word/_rels/document.xml.rels': linking(
      link('p', `${MICROSOFT}/2011/relationships/people`, 'people.xml'),
      link('c', `${TYPES}/customXml`, '../customXml/item1.xml'),
      link('e', `${TYPES}/package`, '/word/embeddings/Inner%20Letter.docx'),
      link('o', `${TYPES}/oleObject`, 'embeddings/object.bin'),
    ),
    'word/people.xml': `<people xmlns="${MICROSOFT}/word/2012/wordml"><person author="${AUTHOR}"><presenceInfo userId="${PLANTED}@example.org"/></person></people>`,
    'customXml/item1.xml': `<owner>${AUTHOR}</owner>`,
    'word/embeddings/Inner Letter.docx': shop.read('letter.docx'),
    'word/embeddings/object.bin': 'An object in a format of its own',
    '[trash]/0000.dat': AUTHOR,
  });
  const threads = `${MICROSOFT}/spreadsheetml/2018/threadedcomments`;
  shop.amend('ledger.xlsx', 'excel.xlsx', {
    '[Content_Types].xml': typing,
    'xl/workbook.xml': (old) =>
      old.replace(
        '<bookViews>',
        `<absPath xmlns="${MICROSOFT}/spreadsheetml/2010/11/ac" url="C:\\Users\\${PLANTED}\\"/>$&`,
      ),
    'xl/_rels/workbook.xml.rels': linking(link('p', `${MICROSOFT}/2017/10/relationships/person`, 'persons/person.xml')),
    'xl/persons/person.xml': `<personList xmlns="${threads}"><person displayName="${AUTHOR}" id="{1}" userId="${PLANTED}@example.org" providerId="AD"/></personList>`,
    'xl/comments1.xml': (old) =>
      old.replace(/<author>[^<]*/, `<author>${AUTHOR}`).replace('Check this', `${AUTHOR}:\n$&`),
    'xl/worksheets/sheet1.xml': (old) => old.replace('<pageSetup ', '$&r:id="s" '),
    'xl/worksheets/_rels/sheet1.xml.rels': linking(
      link('s', `${TYPES}/printerSettings`, '../printerSettings/printerSettings1.bin'),
      link('t', `${MICROSOFT}/2017/10/relationships/threadedComment`, '../threadedComments/one.xml'),
    ),
    'xl/printerSettings/printerSettings1.bin': `${PLANTED}'s printer`,
    'xl/threadedComments/one.xml': `<ThreadedComments xmlns="${threads}"><threadedComment ref="A1" dT="2019-03-07T10:11:12" personId="{1}" id="{2}"><text>Agreed</text></threadedComment></ThreadedComments>`,
  });
  const modern = `${MICROSOFT}/powerpoint/2018/8/main`;
  shop.amend('talk.pptx', 'powerpoint.pptx', {
    'ppt/_rels/presentation.xml.rels': linking(
      link('a', `${MICROSOFT}/2018/10/relationships/authors`, 'authors.xml'),
      link('c', `${MICROSOFT}/2016/11/relationships/changesInfo`, 'changesInfos/one.xml'),
    ),
    // In UTF-16, which the standard allows.
    'ppt/authors.xml': Buffer.from(
      `\ufeff<?xml version="1.0" encoding="UTF-16"?><authorLst xmlns="${modern}"><author id="{1}" name="${AUTHOR}" initials="ZQ" userId="${PLANTED}@example.org" providerId="AD"/></authorLst>`,
      'utf16le',
    ),
    'ppt/changesInfos/one.xml': `<chgData name="${AUTHOR}"/>`,
  });
}

/** LibreOffice prints each file, and its cleaned copy, under these names. */
const printed = (name: string, state: string) => `print/${state}-${name.replace('.', '-')}`;

beforeAll(async () => {
  for (const [name, text] of Object.entries(drafts(shop.read(shop.photo('photo.jpg'))))) shop.write(name, text);
  const kinds = { letter: 'fodt', ledger: 'fods', talk: 'fodp' };
  for (const [stem, format] of MADE.map((name) => name.split('.'))) shop.convert(format, `${stem}.${kinds[stem]}`);
  amendAsMicrosoft();
  for (const name of [...MADE, ...AMENDED]) results.set(name, await clean(shop, name));
  const copies = [...results]
    .filter(([name]) => !name.endsWith('.pdf'))
    .flatMap(([name, { bytes }]) =>
      Object.entries({ before: shop.read(name), after: bytes }).map(([state, file]) =>
        shop.write(`${printed(name, state)}.${name.split('.')[1]}`, file),
      ),
    );
  shop.convert('pdf', ...copies);
});

afterAll(() => shop.remove());

describe.each([...MADE, ...AMENDED].filter((name) => !name.endsWith('.pdf')))('%s', (name) => {
  test('loses its names, dates and the place of its photo, and says so', () => {
    const { name: cleaned, bytes, removed, kept } = results.get(name)!;
    expect(unpacked(name)).toContain(AUTHOR);
    expect(shop.run('unzip -t', cleaned)).toContain('No errors');
    if (name !== 'word.docx') expect(unpacked(cleaned).match(TRACES)).toBeNull();
    expect(bytes.includes(PLANTED)).toBe(false);
    expect(shop.tags(cleaned)).not.toMatch(TRACES);

    const [before, after] = [name, cleaned].map((each) => {
      shop.write('seen.jpg', Buffer.from(unpacked(each, '*/*[0-9A-F].jp*g'), 'latin1'));
      return shop.tags('seen.jpg');
    });
    expect(before).toContain(LATITUDE);
    expect(after).toMatch(/ImageWidth +: 192/);
    expect(after).not.toContain(LATITUDE);

    expect(removed).toMatch(new RegExp(`^Names: .*${AUTHOR}`));
    expect(removed).toMatch(/^Location$/m);
    expect(kept).toContain('The text of comments');
  });

  test('has an archive with no times, owners or comment', () => {
    const listing = shop.run('unzip -Z -v', results.get(name)!.name);
    const values = (label: RegExp) => new Set(Array.from(listing.matchAll(label), ([, value]) => value));
    expect(values(/last modified on .*: +(.*)/g)).toEqual(new Set(['1980 Jan 1 00:00:00']));
    expect(values(/length of (?:extra field|file comment): +(\d+)/g)).toEqual(new Set(['0']));
    expect(listing).toContain('There is no zipfile comment');
  });

  test('opens in LibreOffice, and prints the same', () => {
    const [before, after] = ['before', 'after'].map((state) => `${printed(name, state)}.pdf`);
    const text = shop.run('pdftotext', after, '-');
    expect(text).toMatch(/new words|Total due|Next steps/);
    expect(text).toBe(shop.run('pdftotext', before, '-'));
    // LibreOffice picks the colour of a tracked change by its author, so only where there is ink is compared.
    const ink = (pdf: string) => shop.run('pdftoppm -r 40 -gray -aa no -aaVector no', pdf).replace(/[^\xff]/g, '#');
    expect(ink(after) === ink(before)).toBe(true);
  });
});

test('a PDF from LibreOffice loses its names, and shows the same', () => {
  const { name, removed } = results.get('letter.pdf')!;
  expect(shop.tags('letter.pdf')).toContain(AUTHOR);
  expect(shop.tags(name)).not.toMatch(/Zelda|2019|LibreOffice/);
  expect(shop.run('qpdf --qdf', name, '-')).not.toContain(PLANTED);
  expect(shop.run('pdftoppm -r 40', name) === shop.run('pdftoppm -r 40', 'letter.pdf')).toBe(true);
  expect(removed).toContain(AUTHOR);
});

test('comments and tracked changes keep their text, and their authors stay apart', () => {
  const { name, kept } = results.get('letter.docx')!;
  const xml = unpacked(name, 'word/document.xml', 'word/comments.xml');
  expect(xml).toMatch(/old words.*Check this/s);
  expect(new Set(xml.match(/w:author="[^"]*"/g))).toEqual(new Set([1, 2, 3].map((n) => `w:author="Author ${n}"`)));
  expect(kept).toContain('Tracked changes, with any deleted text');
  for (const sheet of ['ledger.xlsx', 'ledger.ods']) expect(results.get(sheet)!.kept).toContain('Hidden sheets');
});

test('what only Microsoft’s programs write goes too, and leaves no link to nothing', () => {
  const [word, excel, slides] = AMENDED.map((name) => results.get(name)!);
  expect(shop.run('unzip -Z1', word.name)).not.toMatch(/docProps|people|customXml|trash/);
  expect(unpacked(word.name, '*.xml', '*.rels')).not.toMatch(/Zelda|2019-03|rsid|attachedTemplate|docProps/);
  expect(word.removed).toContain(`Organisation: ${PLANTED} Ltd`);
  expect(word.removed).toContain(`C:\\Users\\${PLANTED}\\a.dotx`);
  expect(unpacked(excel.name, 'xl/worksheets/sheet1.xml')).toMatch(/<pageSetup (?![^>]*r:id)/);
  expect(unpacked(excel.name, 'xl/threadedComments/one.xml')).toContain('Agreed');
  expect(excel.removed).toContain('Printer settings');
  expect(unpacked(slides.name, 'ppt/authors.xml')).toMatch(/encoding="UTF-8".*name="Author \d" initials="A"/);
});

test('a document inside another is cleaned to a depth of two, and the rest is named', async () => {
  const inner = (name: string) =>
    shop.write(`${name}.inner`, Buffer.from(unpacked(name, 'word/embeddings/Inner*'), 'latin1'));
  const { name, kept } = results.get('word.docx')!;
  expect(unpacked(inner(name))).not.toMatch(TRACES);
  expect(kept).toContain('Files inside it that Clove cannot clean: object.bin');

  const around = (held: Buffer, to: string) =>
    shop.amend('word.docx', to, { 'word/embeddings/Inner Letter.docx': held });
  const two = await clean(shop, around(shop.read(around(memo(), 'one.docx')), 'two.docx'));
  expect(shop.run('qpdf --qdf', inner(inner(two.name)), '-')).not.toContain(PLANTED);
  expect(two.kept).not.toMatch(/cannot clean:.*inner letter/i);
  expect(two.kept).toMatch(/documents inside it say.*inner letter/i);
  expect((await clean(shop, around(shop.read('two.docx'), 'three.docx'))).kept).toMatch(/cannot clean:.*inner letter/i);
});

test('a name that is also in the text is pointed out, even across runs', async () => {
  const split = AUTHOR.replace(' ', '</w:t></w:r><w:r><w:t xml:space="preserve"> ');
  const name = shop.amend('letter.docx', 'named.docx', {
    'word/document.xml': (old) => old.replace('new words', split),
  });
  expect((await clean(shop, name)).kept).toContain(`Names that are also in its text: ${AUTHOR}`);
});

test('Word’s ink stays, its second copies of shapes go, and its fields keep their text but no folders', async () => {
  const run = (content: string) => `<w:r>${content}</w:r>`;
  const field = (...code: string[]) =>
    ['<w:fldChar w:fldCharType="begin"/>', ...code.map((part) => `<w:instrText>${part}</w:instrText>`)]
      .map(run)
      .join('');
  const added = [
    run('<v:shape o:gfxdata="UEsDBBQ"/>'),
    run('<w14:contentPart r:id="ink"/>'),
    field(' DOCPRO', 'PERTY Client'),
    field(`LINK Excel.Sheet.12 C:\\\\Users\\\\${PLANTED}\\\\b.xlsx`),
    field('ADDIN ZOTERO_ITEM CSL_CITATION {}'),
    run('<w:t>Kept at C:\\Users\\zq\\a.docx by O&apos;Brien</w:t>'),
  ];
  const original = shop.amend('letter.docx', 'fields.docx', {
    'word/document.xml': (old) => old.replace('</w:p>', `${added.join('')}$&`),
    'docProps/app.xml': (old) => old.replace('</Properties>', "<Manager>O'Brien</Manager>$&"),
    'word/_rels/document.xml.rels': linking(link('ink', `${TYPES}/customXml`, 'ink/ink1.xml')),
    'word/ink/ink1.xml': `<ink xmlns="http://www.w3.org/2003/InkML"><inkSource model="${PLANTED}"/><timestamp timeString="2019-03-07"/><trace>1 2</trace></ink>`,
  });
  const { name, kept } = await clean(shop, original);
  const xml = unpacked(name, 'word/document.xml', 'word/ink/ink1.xml');
  expect(xml).not.toMatch(/Zelda|2019-03|gfxdata/);
  for (const part of ['r:id="ink"', '<trace>1 2', 'Sheet.12 b.xlsx']) expect(xml).toContain(part);
  expect(xml.match(/w:fldLock="1".*?<\/w:instrText>/g)).toEqual([expect.stringContaining('DOCPRO')]);
  expect(kept).toMatch(/its text: O'Brien\nPaths .*: C:\\Users\\zq\nWhat a citation manager wrote/);
});

test('a formula that reads another file loses its folders', async () => {
  const formula = `table:formula="of:=[&apos;file:///home/${PLANTED}/b.ods&apos;#$One.A1]"`;
  const linked = shop.amend('ledger.ods', 'linked.ods', {
    'content.xml': (old) => old.replace('<table:table-cell ', `$&${formula} `),
  });
  expect(unpacked((await clean(shop, linked)).name, 'content.xml')).toContain("of:=['file:///b.ods'#$One.A1]");
});

test.each(MADE)('a cleaned %s has nothing left to remove', async (name) => {
  expect((await clean(shop, results.get(name)!.name)).removed).toBe('');
});

describe('is refused', () => {
  const refusal = (name: string, limits?: object) => refusalOf(name, shop.read(name), limits);

  test('if it is encrypted', async () => {
    shop.write('locked.odt', shop.read('letter.odt'));
    shop.run('zip -q -P secret locked.odt letter.fodt');
    expect(await refusal('locked.odt')).toContain('encrypted');
    const locked = (old: string) =>
      old.replace(/(full-path="content.xml"[^>]*)\/>/, '$1><manifest:encryption-data/></manifest:file-entry>');
    expect(await refusal(shop.amend('letter.odt', 'a.odt', { 'META-INF/manifest.xml': locked }))).toContain(
      'encrypted',
    );
    // The start of a compound file with sectors of 512 bytes, whose directory is the first of them.
    const compound = Buffer.alloc(1024);
    compound.write('d0cf11e0a1b11ae1', 'hex');
    compound.writeUInt16LE(9, 30);
    expect(await refusalOf('old.docx', compound)).toContain('not the kind of file');
    compound.write('EncryptedPackage', 640, 'utf16le');
    expect(await refusalOf('new.docx', compound)).toContain('encrypted');
  });

  test('if it is signed', async () => {
    const signature = '<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/>';
    const type = 'http://schemas.openxmlformats.org/package/2006/relationships/digital-signature';
    const word = shop.amend('letter.docx', 'signed.docx', {
      '_rels/.rels': linking(link('s', `${type}/origin`, '_xmlsignatures/origin.sigs')),
      '_xmlsignatures/origin.sigs': '',
      '_xmlsignatures/_rels/origin.sigs.rels': `<Relationships>${link('s', `${type}/signature`, 'sig1.xml')}</Relationships>`,
      '_xmlsignatures/sig1.xml': signature,
    });
    const open = shop.amend('letter.odt', 'signed.odt', {
      'META-INF/documentsignatures.xml': `<all>${signature}</all>`,
    });
    for (const name of [word, open]) expect(await refusal(name)).toContain('digitally signed');
  });

  test('if it is damaged', async () => {
    for (const name of ['letter.docx', 'letter.odt']) {
      const file = shop.read(name);
      expect(await refusalOf(name, file.subarray(0, -100))).toContain('It is damaged, so');
      const flipped = Buffer.from(file);
      flipped[file.indexOf('.jp', 0, 'latin1') + 600] ^= 1;
      expect(await refusalOf(name, flipped)).toContain('It is damaged, so');
    }
    const unclosed = shop.amend('letter.docx', 'b.docx', { 'word/comments.xml': (old) => old.slice(0, -5) });
    expect(await refusal(unclosed)).toContain('It is damaged, so');
  });

  test('past the limits of parts and of unpacked size', async () => {
    expect(await refusal('letter.docx', { entries: 5 })).toContain('limit of 5 parts');
    const bomb = shop.amend('letter.docx', 'bomb.docx', { 'word/zeros.bin': Buffer.alloc(2 ** 21) });
    expect(await refusal(bomb, { unpackedBytes: 2 ** 20 })).toContain('unpacks to more than the limit of 1 MiB');
  });
});
