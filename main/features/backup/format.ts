import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { z } from 'zod';
import { CloveError, count, decode, deriveKey, encode, KEY_BYTES, phrase, seal, unseal } from '../../base';
import { COST, costSchema, dumpPartSchema, meterFor, newSalt, SALT_BYTES, stretch } from '../../store';
import type { DumpPart, Meter, ProgressListener } from '../../store';
import { type AttachmentPart, attachmentPartSchema } from './attachments';
import { openInput, readAt } from './input-file';

/** The layout is in docs/backups.md. */
export const MAGIC = Buffer.from('CLOVEBAK');
const FORMAT = 1;
const SUM_BYTES = 8;
const COST_AT = MAGIC.length + 1;
const SALT_AT = COST_AT + 3;
const CHECK_AT = SALT_AT + SALT_BYTES;
const SUM_AT = CHECK_AT + KEY_BYTES;
const HEADER_BYTES = SUM_AT + SUM_BYTES;
const LENGTH_BYTES = 4;
/** Clove writes records of about 1 MiB, and one row more. */
const MAX_RECORD_BYTES = 64 * 1024 * 1024;

const startSchema = z.object({ type: z.literal('start'), profile: count.min(1), madeAt: z.number() });
export type Start = z.output<typeof startSchema>;
const recordSchema = z.union([dumpPartSchema, attachmentPartSchema, startSchema, z.object({ type: z.literal('end') })]);
type BackupRecord = z.output<typeof recordSchema>;

/** A file's header, and the key of its records. */
export interface Envelope {
  header: Buffer;
  key: Buffer;
}

const sumOf = (bytes: Buffer): Buffer => createHash('sha256').update(bytes).digest().subarray(0, SUM_BYTES);
const checkOf = (secret: Buffer): Buffer => deriveKey(secret, 'clove backup check');
const keyOf = (secret: Buffer): Buffer => deriveKey(secret, 'clove backup records');

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(LENGTH_BYTES);
  bytes.writeUInt32BE(value);
  return bytes;
}

export async function newEnvelope(passphrase: string): Promise<Envelope> {
  const salt = newSalt();
  const secret = await stretch(passphrase, salt, COST);
  const start = Buffer.concat([MAGIC, Uint8Array.of(FORMAT, COST.logN, COST.r, COST.p), salt, checkOf(secret)]);
  return { header: Buffer.concat([start, sumOf(start)]), key: keyOf(secret) };
}

export async function* encodeBackup(
  { header, key }: Envelope,
  start: Start,
  ...contents: AsyncIterable<DumpPart | AttachmentPart>[]
): AsyncGenerator<Buffer> {
  let index = 0;
  const framed = (record: BackupRecord): Buffer => {
    const sealed = seal(key, encode(record), Buffer.concat([header, uint32(index++)]));
    if (sealed.length > MAX_RECORD_BYTES) throw new RangeError('A row is too large for a backup');
    return Buffer.concat([uint32(sealed.length), sealed]);
  };
  yield header;
  yield framed(start);
  for (const parts of contents) for await (const part of parts) yield framed(part);
  yield framed({ type: 'end' });
}

/** A backup whose passphrase is right, and whose every byte has been checked. */
export interface Backup {
  start: Start;
  /** The rows. Any attachments follow them, and go to `keep`. */
  parts(meter?: Meter, keep?: (part: AttachmentPart) => Promise<void>): AsyncIterable<DumpPart>;
}

export async function withBackup<T>(
  path: string,
  passphrase: string,
  use: (backup: Backup) => Promise<T>,
  onProgress?: ProgressListener,
): Promise<T> {
  const file = await openInput(path);
  try {
    const envelope = await readEnvelope(file, passphrase);
    let start: Start | undefined;
    for await (const record of records(file, envelope, meterFor('check', onProgress)))
      if (record.type === 'start') start ??= record;
    if (!start) throw damaged();
    return await use({ start, parts: (meter, keep) => partsOf(file, envelope, meter, keep) });
  } finally {
    await file.close();
  }
}

/** Gives `undefined` unless the passphrase opens the file. `use` gets the parts unchecked, so it meets any damage itself. */
export async function peekBackup<T>(
  path: string,
  passphrase: string,
  use: (parts: AsyncIterable<DumpPart>) => Promise<T>,
): Promise<T | undefined> {
  const file = await openInput(path);
  try {
    const envelope = await readEnvelope(file, passphrase).catch((error: unknown) => {
      if (!(error instanceof CloveError)) throw error;
    });
    return envelope ? await use(partsOf(file, envelope)) : undefined;
  } finally {
    await file.close();
  }
}

async function* partsOf(
  file: FileHandle,
  envelope: Envelope,
  ...[meter, keep]: Parameters<Backup['parts']>
): AsyncGenerator<DumpPart> {
  for await (const record of records(file, envelope, meter)) {
    if (record.type === 'attachment') await keep?.(record);
    else if (record.type !== 'start') yield record;
  }
}

/** The checksum and the check value tell a damaged header from a wrong passphrase. */
async function readEnvelope(file: FileHandle, passphrase: string): Promise<Envelope> {
  const header = await readAt(file, 0, HEADER_BYTES);
  if (!header.subarray(0, MAGIC.length).equals(MAGIC)) {
    throw new CloveError('invalid', phrase('backup.notABackup'));
  }
  if (!header.subarray(SUM_AT).equals(sumOf(header.subarray(0, SUM_AT)))) throw damaged();
  const [logN, r, p] = header.subarray(COST_AT);
  const cost = costSchema.safeParse({ logN, r, p }).data;
  if (header[MAGIC.length] !== FORMAT || !cost) throw newer();
  const secret = await stretch(passphrase, header.subarray(SALT_AT, CHECK_AT), cost);
  if (!checkOf(secret).equals(header.subarray(CHECK_AT, SUM_AT))) {
    throw new CloveError('passphrase', phrase('backup.wrongPassphrase'));
  }
  return { header, key: keyOf(secret) };
}

async function* records(
  file: FileHandle,
  { header, key }: Envelope,
  meter?: Meter,
): AsyncGenerator<DumpPart | AttachmentPart | Start> {
  const { size } = await file.stat();
  for (let index = 0, at = HEADER_BYTES; ; index++) {
    const prefix = await readAt(file, at, LENGTH_BYTES);
    const length = prefix.length === LENGTH_BYTES ? prefix.readUInt32BE() : Infinity;
    if (length > MAX_RECORD_BYTES) throw damaged();
    const plaintext = unseal(
      key,
      await readAt(file, at + LENGTH_BYTES, length),
      Buffer.concat([header, uint32(index)]),
    );
    if (!plaintext) throw damaged();
    const record = decode(recordSchema, plaintext);
    if (!record) throw newer();
    at += LENGTH_BYTES + length;
    meter?.(at / size);
    if (record.type === 'end') {
      if (at !== size) throw damaged();
      return;
    }
    yield record;
  }
}

function damaged(): CloveError {
  return new CloveError('invalid', phrase('backup.damaged'));
}

export function newer(): CloveError {
  return new CloveError('invalid', phrase('backup.newer'));
}
