import type { Findings } from '../findings';
import { encrypted, refersOut, unsupported } from '../refusal';
import { bigEndian, type Box, boxesIn, Fields, find, leadingBoxesIn, need, type Range, rebuilt, zeroed } from './box';
import { rangesOfTrack } from './samples';
import { cleanHandler, noteDropped } from './tags';

const PICTURES = new Set(['vide', 'auxv', 'pict']);
const SUBTITLES = new Set(['sbtl', 'subt', 'text', 'clcp', 'subp']);

const CONTAINERS = new Set(['trak', 'mdia', 'minf', 'stbl', 'edts', 'dinf', 'mvex']);
/** What a player needs, and says nothing of where the file comes from. Any box that is not known goes. */
const COPIED = new Set([
  ...['elst', 'tapt', 'trgr', 'elng', 'vmhd', 'smhd', 'nmhd', 'sthd', 'gmhd', 'mehd', 'ctab'],
  ...['stts', 'ctts', 'cslg', 'stsc', 'stsz', 'stz2', 'stco', 'co64', 'stss', 'stps', 'stsh', 'sdtp'],
  ...['sgpd', 'sbgp', 'subs', 'padb', 'stdp'],
]);
const PROTECTED = /^(enc[avstm]|drm[si]|aavd)$/;
/** In a description of samples, where unknown boxes must stay: a decoder may need them. */
const DESCRIBING = new Set(['uuid', 'udta', 'meta', 'free', 'skip']);
const SPHERICAL = 'ffcc8263f8554a938814587a02521fdd';
const SECONDS_FROM_1904 = 2_082_844_800;

export interface Movie {
  body: Buffer;
  /** The samples of the tracks that stay. */
  ranges: Range[];
  droppedTracks: Set<number>;
  /** By track, for fragments that do not give one. */
  sampleSizes: Map<number, number>;
}

const handlerOf = (track: Buffer): string => need(track, 'mdia', 'hdlr').toString('latin1', 8, 12);

function idOf(track: Buffer): number {
  const header = need(track, 'tkhd');
  return header.readUInt32BE(header[0] === 1 ? 20 : 12);
}

/** Keeps the tracks that are seen and heard, and what it takes to play them. */
export function cleanMovie(content: Buffer, findings: Findings): Movie {
  if (find(content, 'cmov')) throw unsupported();
  if (find(content, 'rmra')) throw refersOut();
  const droppedTracks = new Set<number>();
  const sampleSizes = new Map<number, number>();
  const tracks = boxesIn(content).filter(({ type }) => type === 'trak');
  const ranges = tracks.flatMap(({ body }) => {
    const handler = handlerOf(body);
    const isThumbnail = find(body, 'tref', 'thmb') !== undefined;
    if (SUBTITLES.has(handler)) findings.keep('cleaning.subtitles');
    else if (isThumbnail || (!PICTURES.has(handler) && handler !== 'soun')) {
      findings.remove(isThumbnail ? 'cleaning.thumbnails' : 'cleaning.dataTracks');
      droppedTracks.add(idOf(body));
      return [];
    }
    return rangesOfTrack(need(body, 'mdia', 'minf', 'stbl'), handler === 'soun');
  });
  if (droppedTracks.size === tracks.length) throw unsupported();

  const clean = (child: Box, handler: string): Buffer | undefined => {
    const { type, body } = child;
    if (type === 'trak' && droppedTracks.has(idOf(body))) return undefined;
    if (COPIED.has(type)) return body;
    if (CONTAINERS.has(type)) {
      const inner = type === 'trak' ? handlerOf(body) : handler;
      return rebuilt(body, (each) => clean(each, inner));
    }
    if (type === 'mvhd' || type === 'tkhd' || type === 'mdhd') return withoutTimes(body, findings);
    if (type === 'hdlr') return cleanHandler(body, findings);
    if (type === 'dref') return checkedReferences(body);
    if (type === 'stsd') return cleanDescriptions(body, handler, findings);
    if (type === 'tref') return withoutTracks(body, droppedTracks);
    if (type === 'uuid' && body.toString('hex', 0, 16) === SPHERICAL) return cleanProjection(body);
    if (type === 'trex') {
      sampleSizes.set(body.readUInt32BE(4), body.readUInt32BE(16));
      return droppedTracks.has(body.readUInt32BE(4)) ? undefined : body;
    }
    noteDropped(child, findings);
    return undefined;
  };
  return { body: rebuilt(content, (child) => clean(child, '')), ranges, droppedTracks, sampleSizes };
}

function withoutTimes(header: Buffer, findings: Findings): Buffer {
  const size = header[0] === 1 ? 8 : 4;
  for (const seconds of new Fields(header, 4).list(2, size)) {
    const date = new Date((seconds - SECONDS_FROM_1904) * 1000);
    if (date.getTime() > 0) findings.remove('cleaning.dates', date.toISOString());
  }
  return zeroed(header, 4, 4 + 2 * size);
}

/** Each entry must say that the data is in this file. It may still name the place where that was made. */
export function checkedReferences(body: Buffer): Buffer {
  const entries = rebuilt(body.subarray(8), (entry) => {
    if ((entry.body.readUInt32BE() & 1) === 0) throw refersOut();
    return zeroed(entry.body, 4);
  });
  return Buffer.concat([body.subarray(0, 8), entries]);
}

function withoutTracks(references: Buffer, dropped: ReadonlySet<number>): Buffer | undefined {
  const kept = rebuilt(references, ({ body }) => {
    const ids = new Fields(body).list(body.length >> 2, 4).filter((id) => !dropped.has(id));
    return ids.length > 0 ? Buffer.concat(ids.map((id) => bigEndian(4, id))) : undefined;
  });
  return kept.length > 0 ? kept : undefined;
}

/** A 360° video needs this XML to be shown as one. */
function cleanProjection(body: Buffer): Buffer {
  const blank = (_all: string, start: string, value: string): string => start + ' '.repeat(value.length);
  return Buffer.from(
    body.toString('latin1').replace(/(<\w+:(?:StitchingSoftware|Timestamp)>)([^<]*)/g, blank),
    'latin1',
  );
}

function cleanDescriptions(original: Buffer, handler: string, findings: Findings): Buffer {
  const descriptions = Buffer.from(original);
  for (const { type, body } of boxesIn(descriptions.subarray(8))) {
    if (PROTECTED.test(type)) throw encrypted();
    const isPicture = PICTURES.has(handler);
    if (!isPicture && handler !== 'soun') continue;
    // The maker's four letters, and the compressor's name after its length.
    body.fill(0, 12, 16);
    if (isPicture) {
      findings.remove('cleaning.software', body.toString('utf8', 43, 74).replaceAll('\0', ''));
      body.fill(0, 42, 74);
    }
    const fixedBytes = isPicture ? 78 : ([28, 44, 64][body.readUInt16BE(8)] ?? body.length);
    for (const child of leadingBoxesIn(body.subarray(fixedBytes)).boxes) {
      if (/^(d263|damr|dawb)$/.test(child.type)) child.body.fill(0, 0, 4);
      if (!DESCRIBING.has(child.type)) continue;
      noteDropped(child, findings);
      child.body.fill(0);
      descriptions.write('free', child.body.byteOffset - descriptions.byteOffset - 4, 'latin1');
    }
  }
  return descriptions;
}
