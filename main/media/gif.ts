import { type Walk, Walker } from './walker';

const HEADER_BYTES = 13;
const DESCRIPTOR_BYTES = 10;
const [EXTENSION, IMAGE, TRAILER] = [0x21, 0x2c, 0x3b];
const [CONTROL, APPLICATION] = [0xf9, 0xff];
/** The two that make an animation loop, and the colour profile. */
const KEPT = ['NETSCAPE2.0', 'ANIMEXTS1.0', 'ICCRGBG1012'];

const paletteBytes = (flags = 0): number => (flags & 0x80 ? 3 << ((flags & 7) + 1) : 0);

export function walkGif(file: Buffer): Walk {
  const walker = new Walker(file);
  walker.measure(file.readUInt16LE(6), file.readUInt16LE(8));

  let at = Math.min(file.length, HEADER_BYTES + paletteBytes(file[10]));
  walker.keep(0, at);
  while (at < file.length && file[at] !== TRAILER) {
    const [kind, label] = [file[at], file[at + 1]];
    if (kind !== IMAGE && kind !== EXTENSION) return walker.finish(at);
    let end = kind === IMAGE ? at + DESCRIPTOR_BYTES + paletteBytes(file[at + 9]) + 1 : at + 2;
    while (end < file.length && file[end] !== 0) end += file.readUInt8(end) + 1;
    if (++end > file.length) return walker.finish(at);

    if (kind === IMAGE) {
      // A frame may reach past the screen, and decoders then make room for it.
      const right = file.readUInt16LE(at + 1) + file.readUInt16LE(at + 5);
      walker.measure(right, file.readUInt16LE(at + 3) + file.readUInt16LE(at + 7));
    }
    const wanted = label === APPLICATION && KEPT.includes(file.toString('latin1', at + 3, at + 14));
    if (kind === IMAGE || label === CONTROL || wanted) walker.keep(at, end);
    at = end;
  }
  walker.keep(at, Math.min(file.length, at + 1));
  return walker.finish();
}
