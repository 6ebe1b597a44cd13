import { phrase } from '../../../base';
import type { ByteSource } from '../cleaning';
import type { Context } from '../context';
import type { Findings } from '../findings';
import { MAX_PIECES, MIB } from '../limits';
import type { Piece } from '../messages';
import { damaged, Refusal, tooManyParts, unsupported } from '../refusal';
import { box, HEADER_BYTES, headerOf, isBlank, LONG_HEADER_BYTES, type Range } from './box';
import { cleanFragment } from './fragments';
import { cleanMovie } from './movie';
import { cleanPictures, holdsPictures } from './pictures';
import { noteDropped } from './tags';

/** A box at the top of the file. */
interface Placed {
  type: string;
  start: number;
  bodyStart: number;
  end: number;
}

const ESSENTIAL = new Set(['moov', 'moof', 'mdat', 'meta']);
const MAKERS_BRANDS = /^(XAVC|MSNV|MGSV|CAEP|caqv|niko|pana|KDDI|ARRI|SDV )$/;
/** Of what goes, only so much is read to say what it was. */
const MAX_NOTED_BYTES = MIB;
const NOTED_GAPS = { count: 32, minBytes: 32, maxBytes: 4096 };

/**
 * Cleans an MP4, MOV, HEIC or AVIF without reading its pictures or sound. They keep their places, so no offset changes:
 * what goes before them becomes zeros, and what goes after them is cut off.
 */
export async function cleanBoxes(source: ByteSource, { findings, limits }: Context): Promise<Piece[]> {
  const boxes = await topBoxesOf(source, findings);
  let indexBytes = 0;
  const bodyOf = ({ bodyStart, end }: Placed): Promise<Buffer> => {
    if ((indexBytes += end - bodyStart) > limits.bytes)
      throw new Refusal(phrase('cleaning.indexTooLarge', { mebibytes: limits.bytes / MIB }));
    return source.read(bodyStart, end - bodyStart);
  };

  const index = boxes.find(({ type }) => type === 'moov');
  const movie = index && cleanMovie(await bodyOf(index), findings);
  const dropsTracks = movie !== undefined && movie.droppedTracks.size > 0;
  const used = [movie?.ranges ?? []];
  let pictures: Awaited<ReturnType<typeof cleanPictures>> | undefined;

  const clean = async (placed: Placed): Promise<Buffer | undefined> => {
    const { type, start, bodyStart, end } = placed;
    if (placed === index) return movie?.body;
    if (type === 'ftyp' || type === 'styp') return cleanBrands(await bodyOf(placed), findings);
    if (type === 'mini') throw unsupported();
    if (movie && type === 'moof') {
      const fragment = cleanFragment(await bodyOf(placed), start, movie, findings);
      used.push(fragment.ranges);
      return fragment.body;
    }
    // They only speed up seeking, and may list a track that has gone.
    if (type === 'sidx' || type === 'mfra') return dropsTracks ? undefined : bodyOf(placed);
    const head = await source.read(bodyStart, Math.min(end - bodyStart, MAX_NOTED_BYTES));
    if (type === 'meta' && !pictures && holdsPictures(head)) {
      pictures = await cleanPictures(await bodyOf(placed), source, findings);
      used.push(pictures.ranges);
      return pictures.body;
    }
    noteDropped({ type, body: head }, findings);
    return undefined;
  };
  const bodies = new Map<Placed, Buffer | undefined>();
  for (const placed of boxes) if (placed.type !== 'mdat') bodies.set(placed, await clean(placed));
  if (!movie && !pictures) throw damaged();

  const { pieces, gaps } = layOut(boxes, bodies, merged(used.flat()));
  if (pieces.length > MAX_PIECES) throw tooManyParts(MAX_PIECES);
  if (!dropsTracks && !pictures?.dropsItems) await noteGaps(gaps, source, findings);
  findings.keep('cleaning.codedStream');
  return pieces;
}

async function topBoxesOf(source: ByteSource, findings: Findings): Promise<Placed[]> {
  const boxes: Placed[] = [];
  let start = 0;
  while (source.size - start >= HEADER_BYTES) {
    const left = source.size - start;
    const { type, size, headerBytes } = headerOf(await source.read(start, Math.min(left, LONG_HEADER_BYTES)), left);
    if (size < headerBytes || size > left) {
      if (ESSENTIAL.has(type)) throw damaged();
      await assertOnlyTrailer(source, start, boxes);
      break;
    }
    if (boxes.push({ type, start, bodyStart: start + headerBytes, end: start + size }) > MAX_PIECES)
      throw tooManyParts(MAX_PIECES);
    start += size;
  }
  if (start < source.size) findings.remove('cleaning.programData');
  return boxes;
}

/** Cameras append data that is no box. But in a file of fragments, the same sight may be damage with more to follow. */
async function assertOnlyTrailer(source: ByteSource, start: number, boxes: readonly Placed[]): Promise<void> {
  if (!boxes.some(({ type }) => type === 'moof')) return;
  const left = source.size - start;
  if (left > MAX_NOTED_BYTES || (await source.read(start, left)).includes('mfhd')) throw damaged();
}

function cleanBrands(body: Buffer, findings: Findings): Buffer {
  const brands = Buffer.from(body);
  const plain = body.includes('qt  ') ? 'qt  ' : body.includes('mif1') ? 'mif1' : 'mp42';
  for (let at = 0; at + 4 <= brands.length; at += 4) {
    if (!MAKERS_BRANDS.test(brands.toString('latin1', at, at + 4))) continue;
    findings.remove('cleaning.device');
    brands.write(plain, at, 'latin1');
  }
  return brands;
}

function merged(ranges: Range[]): Range[] {
  const runs: Range[] = [];
  for (const [start, end] of ranges.filter((range) => range[0] < range[1]).sort((a, b) => a[0] - b[0])) {
    const last = runs.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else runs.push([start, end]);
  }
  return runs;
}

/** A box of zeros that takes up `size` bytes. */
function padding(size: number): Piece[] {
  if (size === 0) return [];
  if (size < HEADER_BYTES) throw unsupported();
  const isLong = size >= 2 ** 32;
  const header = box('free', Buffer.alloc(isLong ? 8 : 0));
  header.writeUInt32BE(isLong ? 1 : size);
  if (isLong) header.writeBigUInt64BE(BigInt(size), HEADER_BYTES);
  return [header, size - header.length];
}

/** `gaps` are the stretches among the samples that nothing which stays refers to. */
function layOut(
  boxes: readonly Placed[],
  bodies: ReadonlyMap<Placed, Buffer | undefined>,
  used: readonly Range[],
): { pieces: Piece[]; gaps: Range[] } {
  const pieces: Piece[] = [];
  const gaps: Range[] = [];
  let [written, next] = [0, 0];
  const blankUpTo = (end: number): void => {
    if (end === written) return;
    pieces.push(end - written);
    gaps.push([written, end]);
  };
  for (const placed of boxes) {
    const body = bodies.get(placed);
    if (!body && placed.type !== 'mdat') continue;
    pieces.push(...padding(placed.start - written));
    if (body) {
      pieces.push(box(placed.type, body));
      written = placed.start + HEADER_BYTES + body.length;
      continue;
    }
    pieces.push([placed.start, (written = placed.bodyStart)]);
    for (let range = used[next]; range && range[0] < placed.end; range = used[++next]) {
      if (range[0] < written || range[1] > placed.end) throw damaged();
      blankUpTo(range[0]);
      pieces.push(range);
      written = range[1];
    }
    blankUpTo(placed.end);
    written = placed.end;
  }
  if (next < used.length) throw damaged();
  return { pieces, gaps };
}

async function noteGaps(gaps: readonly Range[], source: ByteSource, findings: Findings): Promise<void> {
  const { count, minBytes, maxBytes } = NOTED_GAPS;
  for (const [start, end] of gaps.filter((gap) => gap[1] - gap[0] >= minBytes).slice(0, count))
    if (!isBlank(await source.read(start, Math.min(end - start, maxBytes)))) findings.remove('cleaning.programData');
}
