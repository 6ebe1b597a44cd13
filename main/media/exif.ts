/** What comes before the TIFF structure in a JPEG, and in the other formats by some programs' mistake. */
export const EXIF_PREFIX = Buffer.from('Exif\0\0', 'latin1');

const TAG = {
  make: 0x010f,
  model: 0x0110,
  software: 0x0131,
  date: 0x0132,
  artist: 0x013b,
  gpsDirectory: 0x8825,
  latitude: 0x0002,
  dateTaken: 0x9003,
  orientation: 0x0112,
  xResolution: 0x011a,
  yResolution: 0x011b,
  resolutionUnit: 0x0128,
  exifDirectory: 0x8769,
  colourSpace: 0xa001,
  interopDirectory: 0xa005,
  interopIndex: 0x0001,
};
const [ASCII, SHORT, LONG, RATIONAL] = [2, 3, 4, 5];
const HEADER = Buffer.from('4d4d002a00000008', 'hex');
const ENTRY_BYTES = 12;
const MAX_TEXT_BYTES = 256;
const INCH = 2;
/** What a reader assumes if the file does not say. */
const DEFAULT_DPI = 72;
/** Cameras mark Adobe RGB as "uncalibrated" with this index. A few give it a colour space of its own. */
const [UNCALIBRATED, ADOBE_INDEX, ADOBE_SPACE] = [0xffff, 'R03\0', 2];

type Ratio = [numerator: number, denominator: number];

/** All that an Exif block says of how its picture is shown and printed. */
export interface Appearance {
  /** From 1, which is upright, to 8. */
  orientation?: number | undefined;
  density?: { x: Ratio; y: Ratio; unit: number } | undefined;
  adobeRgb?: boolean | undefined;
}

/** What an Exif block says of who took its picture, where, when and with what. */
export type Provenance = Partial<Record<'make' | 'model' | 'software' | 'date' | 'artist', string>> & {
  hasPlace?: boolean;
};

function tiffIn(exif: Buffer): TiffReader | undefined {
  const bytes = exif.subarray(0, EXIF_PREFIX.length).equals(EXIF_PREFIX) ? exif.subarray(EXIF_PREFIX.length) : exif;
  const order = bytes.toString('latin1', 0, 2);
  return bytes.length >= HEADER.length && (order === 'II' || order === 'MM') ? new TiffReader(bytes, order) : undefined;
}

export function provenanceIn(exif: Buffer): Provenance {
  const tiff = tiffIn(exif);
  if (!tiff) return {};
  const main = tiff.read(4, 4);
  return {
    make: tiff.text(main, TAG.make),
    model: tiff.text(main, TAG.model),
    software: tiff.text(main, TAG.software),
    artist: tiff.text(main, TAG.artist),
    date: tiff.text(tiff.number(main, TAG.exifDirectory), TAG.dateTaken) ?? tiff.text(main, TAG.date),
    hasPlace: tiff.number(tiff.number(main, TAG.gpsDirectory), TAG.latitude) !== undefined,
  };
}

export function appearanceIn(exif: Buffer): Appearance {
  const tiff = tiffIn(exif);
  if (!tiff) return {};
  const main = tiff.read(4, 4);
  const orientation = tiff.number(main, TAG.orientation);
  const [x, y] = [tiff.ratio(main, TAG.xResolution), tiff.ratio(main, TAG.yResolution)];
  const unit = tiff.number(main, TAG.resolutionUnit) ?? INCH;
  const isDefault = (ratio: Ratio): boolean => unit === INCH && ratio[0] === DEFAULT_DPI * ratio[1];
  const details = tiff.number(main, TAG.exifDirectory);
  const index = tiff.fourLetters(tiff.number(details, TAG.interopDirectory), TAG.interopIndex);
  const space = tiff.number(details, TAG.colourSpace);
  return {
    orientation: orientation !== undefined && orientation >= 1 && orientation <= 8 ? orientation : undefined,
    density: x && y && unit >= 1 && unit <= 3 && !(isDefault(x) && isDefault(y)) ? { x, y, unit } : undefined,
    adobeRgb: space === ADOBE_SPACE || (index === ADOBE_INDEX && (space ?? UNCALIBRATED) === UNCALIBRATED),
  };
}

/** Gives `undefined` for whatever is missing or lies outside the block. */
class TiffReader {
  constructor(
    private readonly bytes: Buffer,
    private readonly order: 'II' | 'MM',
  ) {}

  read(at: number, size: number): number | undefined {
    if (at + size > this.bytes.length) return undefined;
    return this.order === 'II' ? this.bytes.readUIntLE(at, size) : this.bytes.readUIntBE(at, size);
  }

  number(directory: number | undefined, tag: number): number | undefined {
    const at = this.entry(directory, tag);
    return at && this.read(at + 8, this.read(at + 2, 2) === SHORT ? 2 : 4);
  }

  ratio(directory: number | undefined, tag: number): Ratio | undefined {
    const at = this.entry(directory, tag);
    const place = at && this.read(at + 2, 2) === RATIONAL ? this.read(at + 8, 4) : undefined;
    const [numerator, denominator] = place ? [this.read(place, 4), this.read(place + 4, 4)] : [];
    return numerator && denominator ? [numerator, denominator] : undefined;
  }

  text(directory: number | undefined, tag: number): string | undefined {
    const at = this.entry(directory, tag);
    if (at === undefined) return undefined;
    const length = this.read(at + 4, 4) ?? 0;
    const place = length <= 4 ? at + 8 : (this.read(at + 8, 4) ?? 0);
    return this.bytes.toString('utf8', place, place + Math.min(length, MAX_TEXT_BYTES)).split('\0')[0];
  }

  fourLetters(directory: number | undefined, tag: number): string | undefined {
    const at = this.entry(directory, tag);
    return at === undefined ? undefined : this.bytes.toString('latin1', at + 8, at + ENTRY_BYTES);
  }

  private entry(directory: number | undefined, tag: number): number | undefined {
    if (directory === undefined || directory < HEADER.length) return undefined;
    // A directory ends with four bytes that point to the next.
    const end = Math.min(this.bytes.length - 4, directory + 2 + (this.read(directory, 2) ?? 0) * ENTRY_BYTES);
    for (let at = directory + 2; at + ENTRY_BYTES <= end; at += ENTRY_BYTES) if (this.read(at, 2) === tag) return at;
    return undefined;
  }
}

/** A value that does not fit its entry follows the directory, as a directory below it does. */
type Field = { tag: number; type: number; count?: number; value: Buffer } | { tag: number; fields: Field[] };

/** A big-endian TIFF structure that says this and nothing else, or `undefined` if a reader would assume all of it. */
export function exifOf({ orientation = 1, density, adobeRgb }: Appearance): Buffer | undefined {
  const short = (tag: number, value: number): Field => ({ tag, type: SHORT, value: bigEndian(2, value) });
  const ratio = (tag: number, value: Ratio): Field => ({ tag, type: RATIONAL, value: bigEndian(4, ...value) });
  const fields: Field[] = orientation === 1 ? [] : [short(TAG.orientation, orientation)];
  if (density) {
    const { x, y, unit } = density;
    fields.push(ratio(TAG.xResolution, x), ratio(TAG.yResolution, y), short(TAG.resolutionUnit, unit));
  }
  if (adobeRgb) {
    const index = { tag: TAG.interopIndex, type: ASCII, count: ADOBE_INDEX.length, value: Buffer.from(ADOBE_INDEX) };
    const interop = { tag: TAG.interopDirectory, fields: [index] };
    fields.push({ tag: TAG.exifDirectory, fields: [short(TAG.colourSpace, UNCALIBRATED), interop] });
  }
  return fields.length === 0 ? undefined : Buffer.concat([HEADER, directoryOf(fields, HEADER.length)]);
}

function directoryOf(fields: readonly Field[], start: number): Buffer {
  let directory = Buffer.alloc(2 + fields.length * ENTRY_BYTES + 4);
  directory.writeUInt16BE(fields.length);
  for (const [index, field] of fields.entries()) {
    const after = start + directory.length;
    const {
      type,
      count = 1,
      value,
    } = 'fields' in field ? { type: LONG, value: directoryOf(field.fields, after) } : field;
    const fits = value.length <= 4;
    const entry = [bigEndian(2, field.tag, type), bigEndian(4, count), fits ? value : bigEndian(4, after)];
    directory.set(Buffer.concat(entry), 2 + index * ENTRY_BYTES);
    if (!fits) directory = Buffer.concat([directory, value]);
  }
  return directory;
}

function bigEndian(size: number, ...values: number[]): Buffer {
  const bytes = Buffer.alloc(size * values.length);
  for (const [index, value] of values.entries()) bytes.writeUIntBE(value, index * size, size);
  return bytes;
}
