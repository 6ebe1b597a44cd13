import { damaged, unsupported } from '../refusal';
import { boxesIn, Fields, find, need, type Range } from './box';

/** So many bytes hold so many of a track's samples. */
interface Packing {
  bytes: number;
  samples: number;
}

/** For each channel, in the codings whose description does not say. */
const OLD_PACKINGS = new Map<string, Packing>([
  ['ulaw', { bytes: 1, samples: 1 }],
  ['alaw', { bytes: 1, samples: 1 }],
  ['in24', { bytes: 3, samples: 1 }],
  ['in32', { bytes: 4, samples: 1 }],
  ['fl32', { bytes: 4, samples: 1 }],
  ['fl64', { bytes: 8, samples: 1 }],
  ['ima4', { bytes: 34, samples: 64 }],
  ['MAC3', { bytes: 2, samples: 6 }],
  ['MAC6', { bytes: 1, samples: 6 }],
  ['agsm', { bytes: 33, samples: 160 }],
]);
const PLAIN_SOUND = new Set(['raw ', 'twos', 'sowt', 'NONE', '\0\0\0\0']);

/** QuickTime gives each sample of uncompressed sound the size 1, and the real one in the track's description. */
function packingOf(table: Buffer, index: number): Packing | undefined {
  const description = boxesIn(need(table, 'stsd').subarray(8))[index - 1];
  if (!description) throw damaged();
  const { type, body } = description;
  const version = body.readUInt16BE(8);
  if (version > 0 && body.length >= (version === 1 ? 44 : 64)) {
    const [bytes, samples] = (version === 1 ? [36, 28] : [56, 60]).map((at) => body.readUInt32BE(at));
    if (bytes && samples) return { bytes, samples };
  }
  const each = PLAIN_SOUND.has(type) ? { bytes: body.readUInt16BE(18) / 8, samples: 1 } : OLD_PACKINGS.get(type);
  return each && { ...each, bytes: Math.ceil(each.bytes) * body.readUInt16BE(16) };
}

function sizesIn(table: Buffer): { count: number; fixed: number; sizeOf: (sample: number) => number } {
  const plain = find(table, 'stsz');
  const sizes = plain ?? need(table, 'stz2');
  const count = sizes.readUInt32BE(8);
  const bits = plain ? 32 : sizes.readUInt8(7);
  const sizeOf = (sample: number): number =>
    bits === 4
      ? (sizes.readUInt8(12 + (sample >> 1)) >> (sample % 2 === 0 ? 4 : 0)) & 0xf
      : sizes.readUIntBE(12 + (sample * bits) / 8, bits / 8);
  return { count, fixed: plain ? plain.readUInt32BE(4) : 0, sizeOf };
}

/** Where a track's samples lie in the file, from its sample table: one range for each chunk. */
export function rangesOfTrack(table: Buffer, isSound: boolean): Range[] {
  const long = find(table, 'co64');
  const offsets = new Fields(long ?? need(table, 'stco'), 4);
  const starts = offsets.list(offsets.next(4), long ? 8 : 4);
  if (starts.length === 0) return [];
  const { count, fixed, sizeOf } = sizesIn(table);
  const fields = new Fields(need(table, 'stsc'), 4);
  const runs = fields.list(3 * fields.next(4), 4);

  const packings = new Map<number, Packing | undefined>();
  const fixedBytes = (samples: number, description: number): number => {
    if (!isSound) return samples * fixed;
    if (!packings.has(description)) packings.set(description, packingOf(table, description));
    const packing = packings.get(description);
    if (!packing && fixed === 1) throw unsupported();
    const packed = packing ? Math.ceil(samples / packing.samples) * packing.bytes : 0;
    return fixed === 1 ? packed : Math.max(packed, samples * fixed);
  };

  let [run, sample] = [0, 0];
  const ranges = starts.map((start, chunk): Range => {
    while ((runs[run + 3] ?? Infinity) <= chunk + 1) run += 3;
    const samples = Math.min(runs[run + 1] ?? 0, count - sample);
    let bytes = fixed > 0 ? fixedBytes(samples, runs[run + 2] ?? 1) : 0;
    for (let each = 0; fixed === 0 && each < samples; each++) bytes += sizeOf(sample + each);
    sample += samples;
    return [start, start + bytes];
  });
  // A player may find the rest by a guess, and they would be blanked here.
  if (sample < count) throw damaged();
  return ranges;
}
