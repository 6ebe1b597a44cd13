const ORIENTATION_TAG = 0x0112;
const SHORT = 3;
const ENTRY_BYTES = 12;
/** What comes before the TIFF structure in a JPEG, and in the other formats by some programs' mistake. */
export const EXIF_PREFIX = Buffer.from('Exif\0\0', 'latin1');

/** The orientation in an Exif block, if it is one of the seven that turn or mirror the picture. */
export function orientationIn(exif: Buffer): number | undefined {
  const tiff = exif.subarray(0, EXIF_PREFIX.length).equals(EXIF_PREFIX) ? exif.subarray(EXIF_PREFIX.length) : exif;
  const order = tiff.toString('latin1', 0, 2);
  if (tiff.length < 8 || (order !== 'II' && order !== 'MM')) return undefined;
  const read = (at: number, size: number): number =>
    order === 'II' ? tiff.readUIntLE(at, size) : tiff.readUIntBE(at, size);
  const directory = read(4, 4);
  if (directory < 8 || directory + 2 > tiff.length) return undefined;
  // A directory ends with four bytes that point to the next.
  const end = Math.min(tiff.length - 4, directory + 2 + read(directory, 2) * ENTRY_BYTES);
  for (let at = directory + 2; at + ENTRY_BYTES <= end; at += ENTRY_BYTES) {
    if (read(at, 2) !== ORIENTATION_TAG) continue;
    const value = read(at + 8, read(at + 2, 2) === SHORT ? 2 : 4);
    return value >= 2 && value <= 8 ? value : undefined;
  }
  return undefined;
}

/** A big-endian TIFF structure with one directory, whose one entry is the orientation. */
export function orientationOnly(orientation: number): Buffer {
  const tiff = Buffer.from('4d4d002a00000008' + '0001' + '011200030000000100000000' + '00000000', 'hex');
  tiff.writeUInt16BE(orientation, 18);
  return tiff;
}

export function upright(width: number, height: number, orientation = 1): { width: number; height: number } {
  return orientation >= 5 ? { width: height, height: width } : { width, height };
}
