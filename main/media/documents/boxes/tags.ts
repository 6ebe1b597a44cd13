import type { Findings, Removed } from '../findings';
import { noteProperty, noteXmp } from '../properties';
import { type Box, isBlank, leadingBoxesIn, zeroed } from './box';

const XMP = 'be7acfcb97a942e89c71999491e3afac';
const CONTENT_CREDENTIALS = 'd8fec3d61b0e483c92975828877ec481';
const MAX_TEXT_BYTES = 1024;
const MAX_DEPTH = 4;

const TAGS: [RegExp, Removed][] = [
  [/^(©ART|©aut|©wrt|©dir|©prd|©cpy|aART|auth|perf|cprt|ownr|apID)$/, 'cleaning.people'],
  [/^(©xyz|loci|gps )$/, 'cleaning.location'],
  [/^(©mak|©mod|©mdl|manu|modl|CNMN)$/, 'cleaning.device'],
  [/^(©day|date|purd)$/, 'cleaning.dates'],
  [/^(©too|©swr|©enc)$/, 'cleaning.software'],
  [/^(©nam|©cmt|©des|©inf|©alb|desc|ldes|titl|dscp|name)$/, 'cleaning.description'],
  [/^(covr|thmb|CNTH)$/, 'cleaning.thumbnails'],
];
/** Their values are not text. */
const BINARY = /^(loci|gps |covr|thmb|CNTH)$/;
/** 3GPP's tags, which start with a version and a language. */
const WITH_LANGUAGE = /^(auth|perf|cprt|titl|dscp)$/;

const textIn = (bytes: Buffer): string => bytes.toString('utf8', 0, MAX_TEXT_BYTES);

function valueOf({ type, body }: Box): string {
  if (body.toString('latin1', 4, 8) === 'data') return textIn(body.subarray(16, body.readUInt32BE()));
  return textIn(body.subarray(type.startsWith('©') ? 4 : WITH_LANGUAGE.test(type) ? 6 : 0));
}

/** Notes what a box that goes has to say. It goes whether or not that can be read. */
export function noteDropped(dropped: Box, findings: Findings, depth = 0): void {
  const { type, body } = dropped;
  const id = type === 'uuid' ? body.toString('hex', 0, 16) : undefined;
  const kind = TAGS.find(([types]) => types.test(type))?.[1];
  if (isBlank(body) || type === 'hdlr' || type === 'iods') return;
  if (kind) findings.remove(kind, BINARY.test(type) ? undefined : valueOf(dropped));
  else if (id === XMP || type === 'XMP_') noteXmp(body.subarray(id ? 16 : 0), findings);
  else if (id === CONTENT_CREDENTIALS) findings.remove('cleaning.credentials');
  else if (depth < MAX_DEPTH && /^(udta|meta|ilst)$/.test(type)) {
    // In MP4 this box starts with a version, and in QuickTime it does not.
    const hasVersion = type === 'meta' && body.toString('latin1', 4, 8) !== 'hdlr';
    const { boxes } = leadingBoxesIn(body.subarray(hasVersion ? 4 : 0));
    const [keys, list] = ['keys', 'ilst'].map((wanted) => boxes.find((child) => child.type === wanted)?.body);
    if (keys && list) noteKeyed(keys, list, findings);
    else for (const child of boxes) noteDropped(child, findings, depth + 1);
  } else findings.remove('cleaning.programData');
}

/** Phones list names such as `com.apple.quicktime.make` once, and number their values. */
function noteKeyed(keys: Buffer, list: Buffer, findings: Findings): void {
  const names = leadingBoxesIn(keys.subarray(8)).boxes.map(({ body }) => textIn(body));
  for (const item of leadingBoxesIn(list).boxes) {
    const name = names[Buffer.from(item.type, 'latin1').readUInt32BE() - 1] ?? '';
    if (!noteProperty(name.split('.').at(-1) ?? '', valueOf(item), findings))
      findings.remove('cleaning.properties', name);
  }
}

/** A handler's box, without its maker and its name. */
export function cleanHandler(body: Buffer, findings: Findings): Buffer {
  const name = textIn(body.subarray(body[24] === body.length - 25 ? 25 : 24)).replaceAll('\0', '');
  if (!/^(Video|Sound|Data|Subtitle|Picture)Handler?$/.test(name)) findings.remove('cleaning.software', name);
  return zeroed(body, 12);
}
