import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Every name, path and device that the tests plant holds this word, and nothing else does. */
export const PLANTED = 'Zelda';
export const AUTHOR = 'Zelda Quist';
export const LATITUDE = '52.5163';

/** A folder in which real programs make files and look at them. */
export class Workshop {
  readonly dir = mkdtempSync(join(tmpdir(), 'clove-cleaning-'));

  path(name: string) {
    return join(this.dir, name);
  }

  read(name: string) {
    return readFileSync(this.path(name));
  }

  write(name: string, content: string | Uint8Array) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
    return name;
  }

  /** `line` is split at its spaces. It throws unless the program succeeds. */
  run(line: string, ...more: string[]) {
    const [program, ...args] = line.split(' ');
    const options = { cwd: this.dir, stdio: 'pipe', maxBuffer: 2 ** 28 } as const;
    return execFileSync(program, [...args, ...more], options).toString('latin1');
  }

  /** The new files lie beside the old. */
  convert(format: string, ...names: string[]) {
    const profile = `-env:UserInstallation=${pathToFileURL(this.path('office'))}`;
    this.run('soffice --headless', profile, '--convert-to', format, '--outdir', dirname(names[0]), ...names);
  }

  /** All that exiftool finds in a file and in what it holds. */
  tags(name: string) {
    return this.run('exiftool -a -u -ee -n -G1 -s --System:all --ExifTool:all', name);
  }

  /** Writes a place, a camera and an author into a file's Exif and XMP. */
  tag(name: string) {
    const place = [`-GPSLatitude=${LATITUDE}`, '-GPSLatitudeRef=N', '-GPSLongitude=13.3777', '-GPSLongitudeRef=E'];
    const maker = [`-Artist=${AUTHOR}`, `-Model=${PLANTED} One`, `-XMP:Creator=${AUTHOR}`];
    this.run('exiftool -q -overwrite_original', ...place, ...maker, '-DateTimeOriginal=2019:03:07 10:11:12', name);
    return name;
  }

  photo(name: string) {
    this.run('ffmpeg -v error -y -f lavfi -i testsrc=s=192x128 -frames:v 1 -pix_fmt yuvj420p', name);
    return this.tag(name);
  }

  /** One second of picture and sound, with a place, a date and names. */
  video(name: string, options = '') {
    const inputs = '-f lavfi -i testsrc=s=96x64:d=1:r=10 -f lavfi -i sine=d=1:r=8000';
    const tags = [`artist=${AUTHOR}`, `location=+${LATITUDE}+013.3777/`, 'creation_time=2019-03-07T10:11:12Z'];
    const named = [...tags.flatMap((tag) => ['-metadata', tag]), '-metadata:s:v', `handler_name=${PLANTED} Cam`];
    this.run(`ffmpeg -v error -y ${inputs} ${options}`.trim(), '-pix_fmt', 'yuv420p', ...named, name);
    return name;
  }

  /** A copy of a ZIP with some files added or changed, by the `zip` program. */
  amend(from: string, to: string, changes: Record<string, string | Buffer | ((old: string) => string)>) {
    const folder = `${to}.unpacked`;
    this.run('unzip -q -o', from, '-d', folder);
    for (const [name, change] of Object.entries(changes)) {
      const path = join(folder, name);
      this.write(path, typeof change === 'function' ? change(this.read(path).toString()) : change);
    }
    execFileSync('zip', ['-q', '-r', '-D', '-z', this.path(to), '.'], { cwd: this.path(folder), input: AUTHOR });
    return to;
  }

  remove() {
    rmSync(this.dir, { recursive: true, force: true });
  }
}

/** A PDF of these objects, numbered from 1. The first is its catalogue. With `onto`, it is a revision of that one. */
export function pdfOf(objects: Record<number, string>, trailer = '', onto?: Buffer) {
  let text = onto?.toString('latin1') ?? '%PDF-1.7\n';
  const previous = onto ? `/Prev ${/(\d+)\s+%%EOF\s*$/.exec(text)![1]}` : '';
  let table = 'xref\n0 1\n0000000000 65535 f \n';
  for (const [number, object] of Object.entries(objects)) {
    table += `${number} 1\n${String(text.length).padStart(10, '0')} 00000 n \n`;
    text += `${number} 0 obj\n${object}\nendobj\n`;
  }
  const size = Math.max(...[...text.matchAll(/^(\d+) 0 obj$/gm)].map((match) => Number(match[1]))) + 1;
  const end = `trailer\n<</Size ${size}/Root 1 0 R${previous}${trailer}>>\nstartxref\n${text.length}\n%%EOF\n`;
  return Buffer.from(text + table + end, 'latin1');
}

export function streamOf(entries: string, content: string | Buffer) {
  const text = typeof content === 'string' ? content : content.toString('latin1');
  return `<<${entries}/Length ${text.length}>>\nstream\n${text}\nendstream`;
}

/** The objects of a page that says this. `catalogue` and `page` are further entries. */
export function onePage(words: string, { catalogue = '', page = '', resources = '', drawing = '' } = {}) {
  const font = '/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>';
  return {
    1: `<</Type/Catalog/Pages 2 0 R${catalogue}>>`,
    2: '<</Type/Pages/Kids[3 0 R]/Count 1>>',
    3: `<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 200]/Contents 4 0 R/Resources<<${font}${resources}>>${page}>>`,
    4: streamOf('', `BT /F 14 Tf 20 170 Td (${words}) Tj ET ${drawing}`),
  };
}

export const memo = (words = 'The figures are wrong') =>
  pdfOf({ ...onePage(words), 5: `<</Author(${AUTHOR})>>` }, '/Info 5 0 R');
