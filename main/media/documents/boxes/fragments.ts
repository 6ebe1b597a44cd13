import type { Findings } from '../findings';
import { encrypted, unsupported } from '../refusal';
import { type Box, boxesIn, Fields, need, type Range, rebuilt } from './box';
import type { Movie } from './movie';
import { noteDropped } from './tags';

const COPIED = new Set(['mfhd', 'tfhd', 'tfdt', 'trun', 'sbgp', 'sgpd', 'subs', 'sdtp']);
/** Which fields a fragment's header and its runs of samples have. */
const HEADER = { base: 0x1, description: 0x2, duration: 0x8, size: 0x10, startsAtFragment: 0x20000 };
const RUN = { offset: 0x1, firstFlags: 0x4, duration: 0x100, size: 0x200, flags: 0x400, delay: 0x800 };

/** A recording that is written as it goes indexes its samples in fragments. This one starts at `start`. */
export function cleanFragment(
  content: Buffer,
  start: number,
  movie: Movie,
  findings: Findings,
): { body: Buffer; ranges: Range[] } {
  const ranges: Range[] = [];
  let [end, followsDropped] = [start, false];

  const clean = (child: Box): Buffer | undefined => {
    if (child.type === 'senc') throw encrypted();
    if (child.type === 'traf') return keepsTrack(child.body) ? rebuilt(child.body, clean) : undefined;
    if (COPIED.has(child.type)) return child.body;
    noteDropped(child, findings);
    return undefined;
  };

  const keepsTrack = (part: Buffer): boolean => {
    const header = new Fields(need(part, 'tfhd'));
    const [flags, track] = [header.next(4), header.next(4)];
    const isKept = !movie.droppedTracks.has(track);
    const followsOn = (flags & (HEADER.base | HEADER.startsAtFragment)) === 0;
    // Its samples are found from the end of those before, which would no longer be listed.
    if (isKept && followsOn && followsDropped) throw unsupported();
    followsDropped = !isKept;
    const base = flags & HEADER.base ? header.next(8) : followsOn ? end : start;
    for (const field of [HEADER.description, HEADER.duration]) if (flags & field) header.next(4);
    const sampleSize = flags & HEADER.size ? header.next(4) : (movie.sampleSizes.get(track) ?? 0);
    end = base;
    for (const { body } of boxesIn(part).filter(({ type }) => type === 'trun')) {
      const from = body.readUInt32BE() & RUN.offset ? base + body.readInt32BE(8) : end;
      end = from + bytesInRun(body, sampleSize);
      if (isKept) ranges.push([from, end]);
    }
    return isKept;
  };
  return { body: rebuilt(content, clean), ranges };
}

function bytesInRun(body: Buffer, sampleSize: number): number {
  const run = new Fields(body);
  const [flags, count] = [run.next(4), run.next(4)];
  if ((flags & RUN.size) === 0) return count * sampleSize;
  const field = (flag: number): number => run.next(flags & flag ? 4 : 0);
  for (const flag of [RUN.offset, RUN.firstFlags]) field(flag);
  let bytes = 0;
  for (let sample = 0; sample < count; sample++) {
    field(RUN.duration);
    bytes += field(RUN.size);
    field(RUN.flags);
    field(RUN.delay);
  }
  return bytes;
}
