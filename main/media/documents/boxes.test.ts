import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { box } from './boxes/box';
import { clean, refusalOf } from './testing/clean';
import { AUTHOR, LATITUDE, PLANTED, Workshop } from './testing/programs';

const shop = new Workshop();
afterAll(() => shop.remove());

const TRACES = /Zelda|52\.516|2019|Lavf|FFMP/;
const frames = (name: string) =>
  shop.run('ffmpeg -v error -xerror -i', name, ...'-map 0:v? -map 0:a? -f framemd5 -'.split(' '));
const streams = (name: string) =>
  shop.run('ffprobe -v error -of csv=p=0 -show_entries stream=codec_type', name).match(/[a-z]+/g);
const replaced = (file: Buffer, from: string, to: string) =>
  Buffer.from(file.toString('latin1').replace(from, to), 'latin1');

describe('a video', () => {
  test.each([
    ['plain.mp4', ''],
    ['keyed.mov', '-movflags use_metadata_tags -timecode 10:11:12:00'],
    ['indexed-fragments.mp4', '-g 3 -movflags dash+global_sidx'],
    ['uncompressed-sound.mov', '-c:v mjpeg -strict -1 -c:a pcm_s16le -ac 2'],
    ['packed-sound.mov', '-c:a adpcm_ima_qt'],
    ['phone.3gp', '-c:v h263 -s 128x96 -c:a aac'],
    ['sound.m4a', '-vn'],
  ])('%s loses its place, names and times, and plays the same', async (original, options) => {
    shop.video(original, options);
    const { name, bytes, removed, kept } = await clean(shop, original);
    expect(shop.tags(original)).toMatch(/2019/);
    expect(shop.tags(name)).not.toMatch(TRACES);
    expect(shop.run('ffprobe -v error -show_format -show_streams', name)).not.toMatch(TRACES);
    expect(bytes.includes(PLANTED)).toBe(false);
    expect(frames(name)).toBe(frames(original));
    expect(removed).toContain('Dates: 2019-03-07');
    expect(kept).toContain('Whatever the encoder wrote');
    expect((await clean(shop, name)).removed).toBe('');
  });

  test('keeps its turn and its colours, and loses XMP, leftovers and a trailer', async () => {
    shop.video('flat.mp4', '-color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc -movflags +write_colr');
    shop.run(
      'exiftool -q -Rotation=90 -o turned.mp4',
      `-XMP:Creator=${AUTHOR}`,
      `-Keys:Model=${PLANTED} One`,
      'flat.mp4',
    );
    const extras = [box('free', Buffer.from(AUTHOR)), Buffer.from(`\xff\xff\xff\xff${AUTHOR}`, 'latin1')];
    shop.write('turned.mp4', Buffer.concat([shop.read('turned.mp4'), ...extras]));
    const { name, bytes, removed } = await clean(shop, 'turned.mp4');
    expect(bytes.includes(PLANTED)).toBe(false);
    expect(shop.tags(name)).toMatch(/TransferCharacteristics +: 16.*Rotation +: 90/s);
    expect(frames(name)).toBe(frames('turned.mp4'));
    expect(removed).toMatch(/^Names: Zelda Quist\nLocation\nDevice: Zelda One/);
  });

  test.each(['+faststart', 'frag_keyframe+empty_moov'])(
    'loses a track of places, samples and all (%s)',
    async (flags) => {
      const fix = (second: number) =>
        `${second + 1}\n00:00:00,${second}00 --> 00:00:00,${second + 1}00\nGPS ${LATITUDE}\n`;
      shop.write('route.srt', [0, 3, 6].map(fix).join('\n'));
      shop.video('subtitled.mp4', `-i route.srt -c:s mov_text -g 3 -movflags ${flags}`);
      const subtitled = await clean(shop, 'subtitled.mp4');
      expect(streams(subtitled.name)).toEqual(['video', 'audio', 'subtitle']);
      expect(subtitled.kept).toContain('Subtitles');

      // ffmpeg writes no track of timed data, and this one differs only in its handler.
      shop.write('tracked.mp4', replaced(replaced(shop.read('subtitled.mp4'), 'sbtl', 'meta'), 'tx3g', 'gpmd'));
      expect(streams('tracked.mp4')).toEqual(['video', 'audio', 'data']);
      const { name, bytes, removed } = await clean(shop, 'tracked.mp4');
      expect(shop.read('tracked.mp4').includes(`GPS ${LATITUDE}`)).toBe(true);
      expect(bytes.includes('GPS ')).toBe(false);
      expect(streams(name)).toEqual(['video', 'audio']);
      expect(frames(name)).toBe(frames('tracked.mp4'));
      expect(removed).toContain('Data tracks');
    },
  );

  test('is refused if it is encrypted, cut short, made of other files, or has too large an index', async () => {
    const key = '0'.repeat(32);
    shop.video('locked.mp4', `-encryption_scheme cenc-aes-ctr -encryption_key ${key} -encryption_kid ${key}`);
    expect(await refusalOf('a.mp4', shop.read('locked.mp4'))).toContain('encrypted');
    for (const flags of ['+faststart', '-faststart']) {
      const file = shop.read(shop.video('whole.mp4', `-movflags ${flags}`));
      expect(await refusalOf('a.mp4', file.subarray(0, -200))).toContain('damaged');
    }
    const whole = shop.read('whole.mp4');
    expect(await refusalOf('a.mp4', replaced(whole, 'url \0\0\0\x01', 'url \0\0\0\0'))).toContain('from other files');
    expect(await refusalOf('a.mp4', whole, { bytes: 1024 })).toContain('index is larger');
  });
});

describe('a photo', () => {
  beforeAll(() => {
    shop.photo('photo.jpg');
    shop.run(
      'ffmpeg -v error -f lavfi -i testsrc=s=192x128,format=rgba,colorchannelmixer=aa=0.5 -frames:v 1 glass.png',
    );
    shop.run('heif-enc -q 30 -t 64 -o thumbnail.heic photo.jpg');
    shop.run('heif-enc -q 30 -t 64 -o glass.heic glass.png');
    shop.run('avifenc -s 10 --irot 1 photo.jpg turned.avif');
    shop.run('avifenc -s 10 --grid 2x2 glass.png tiles.avif');
    shop.run('avifenc -s 10 photo.jpg photo.jpg moving.avif');
    for (const name of ['glass.heic', 'tiles.avif']) shop.tag(name);
  });

  function pixels(name: string) {
    shop.run(name.endsWith('.avif') ? 'avifdec' : 'heif-convert', name, 'seen.png');
    return shop.run('ffmpeg -v error -i seen.png -f framemd5 -');
  }

  test.each(['thumbnail.heic', 'glass.heic', 'turned.avif', 'tiles.avif', 'moving.avif'])(
    '%s loses its Exif, XMP and thumbnail, and has the same pixels',
    async (original) => {
      expect(shop.tags(original)).toContain(LATITUDE);
      const { name, bytes, removed, kept } = await clean(shop, original);
      expect(shop.tags(name)).not.toMatch(TRACES);
      expect(bytes.toString('latin1')).not.toMatch(/Zelda|Exif|thmb/);
      expect(pixels(name)).toBe(pixels(original));
      expect(removed).toMatch(/^Names: Zelda Quist\nLocation.*\nDevice: Zelda One/);
      expect(removed.includes('Thumbnails')).toBe(original.endsWith('.heic'));
      expect(kept).not.toContain('Further pictures');
      if (original === 'turned.avif') expect(shop.run('avifdec --info', name)).toMatch(/irot.*: 1/);
    },
  );

  test('does not keep the coded bytes of its thumbnail', async () => {
    const { bytes } = await clean(shop, 'thumbnail.heic');
    expect(shop.run('heif-info thumbnail.heic')).toContain('thumbnail: ');
    expect(shop.run('heif-info clean/thumbnail.heic')).not.toContain('thumbnail: ');
    shop.run('heif-enc -q 30 -o alone.heic photo.jpg');
    const coded = (file: Buffer) => file.subarray(file.indexOf('mdat') + 4).filter((byte) => byte !== 0);
    expect(coded(bytes)).toEqual(coded((await clean(shop, 'alone.heic')).bytes));
  });

  test('is refused if it is cut short', async () => {
    expect(await refusalOf('a.heic', shop.read('thumbnail.heic').subarray(0, -50))).toContain('damaged');
  });

  test('with any bytes changed is refused or cleaned, and never grows', async () => {
    const files = [shop.read('thumbnail.heic'), shop.read(shop.video('small.mp4', '-movflags +faststart'))];
    const changes = fc.array(fc.tuple(fc.integer({ min: 12, max: 1500 }), fc.nat(255)), { maxLength: 4 });
    const property = fc.asyncProperty(fc.constantFrom(...files), changes, async (whole, edits) => {
      const file = Buffer.from(whole);
      for (const [at, byte] of edits) file[at] = byte;
      if ((await refusalOf('a.mp4', file)) !== 'It was not refused.') return;
      expect((await clean(shop, shop.write('changed.mp4', file))).bytes.length).toBeLessThanOrEqual(file.length);
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
