import { messageOf, phrase, type Phrase } from '../../base';
import { applyPlan } from '../cleaning-plan';
import { imageTypeOf } from '../formats';
import { cleanBoxes } from './boxes/file';
import { type ByteSource, sourceOf } from './cleaning';
import type { Context } from './context';
import { Findings } from './findings';
import { kindOf } from './kind';
import { type Limits, MAX_DEPTH, MIB } from './limits';
import { type Kind, partsOf, type Piece } from './messages';
import { cleanOffice } from './office/package';
import { cleanOpenDocument } from './opendocument';
import { fileNameIn } from './paths';
import { cleanPhoto } from './photo';
import { Refusal } from './refusal';

export type Result = { pieces: Piece[]; removed: Phrase[]; kept: Phrase[] } | { reason: Phrase };

const OUT_OF_MEMORY = /alloc.*failed|out of memory|Cannot create a string longer|Invalid string length/i;

/** The child's work. It loads the libraries, so the engine never imports it. */
export async function cleanFile(kind: Kind, source: ByteSource, limits: Limits): Promise<Result> {
  const context = contextAt(0, limits, { bytes: 0 });
  try {
    return { pieces: await clean(kind, source, context), ...context.findings.phrases };
  } catch (error) {
    if (error instanceof Refusal) return { reason: error.reason };
    if (OUT_OF_MEMORY.test(messageOf(error)))
      return { reason: phrase('cleaning.tooMuchMemory', { mebibytes: limits.memoryBytes / MIB }) };
    // The libraries throw for what they cannot parse, and so does a read past the end of a structure.
    return { reason: phrase('cleaning.damaged') };
  }
}

async function clean(kind: Kind, source: ByteSource, context: Context): Promise<Piece[]> {
  if (kind === 'boxes') return cleanBoxes(source, context);
  const file = await source.read(0, source.size);
  if (kind === 'pdf') return [await (await import('./pdf/file')).cleanPdf(file, context)];
  return [await (kind === 'office' ? cleanOffice : cleanOpenDocument)(file, context)];
}

function contextAt(depth: number, limits: Limits, unpacked: Context['unpacked']): Context {
  const findings = new Findings();

  const cleanDocument = async (name: string, file: Buffer): Promise<Buffer | undefined> => {
    const kind = await kindOf(name, sourceOf(file));
    if (depth >= MAX_DEPTH || kind === 'other' || typeof kind === 'object') return undefined;
    const inner = contextAt(depth + 1, limits, unpacked);
    // Whatever the cause, the sender is told that this one stays as it is.
    const pieces = await clean(kind, sourceOf(file), inner).catch(() => undefined);
    if (!pieces) return undefined;
    findings.include(inner.findings);
    // A chart brings along the whole workbook that it was made from.
    if (kind !== 'boxes') findings.keep('cleaning.attachments', fileNameIn(name));
    return applyPlan(pieces.flatMap(partsOf), file);
  };

  const cleanInner = async (name: string, file: Buffer): Promise<Buffer | undefined> => {
    const cleaned = imageTypeOf(file) ? cleanPhoto(file, findings) : await cleanDocument(name, file);
    if (!cleaned) findings.keep('cleaning.uncleanedInside', fileNameIn(name));
    return cleaned;
  };
  return { findings, limits, unpacked, cleanInner };
}
