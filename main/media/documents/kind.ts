import { phrase, type Phrase } from '../../base';
import { QUICKTIME_START, RAW_BRAND } from '../formats';
import type { ByteSource } from './cleaning';
import type { Kind } from './messages';
import { zipDirectoryOf } from './zip-directory';

/** Readers look this far for the start of a PDF. */
const HEAD_BYTES = 1024;
const OFFICE_NAMES = /\.(do[ct][xm]|xl[st][xm]|xlam|p(pt|ps|ot)[xm])$/i;
const OPENDOCUMENT_NAMES = /\.o[dt][tspg]$/i;
const OTHER_NAMES = /\.(pdf|mp4|m4[av]|mov|3g[p2]|hei[cf]|avif)$/i;

const COMPOUND_FILE = '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1';
const COMPOUND_DIRECTORY_BYTES = 16 * 1024;
const ENCRYPTED_STREAMS = ['EncryptedPackage', 'EncryptionInfo', '\x06DataSpaces'];

type Verdict = Kind | 'other' | Phrase;

/**
 * Which cleaner a file is for, or why it is refused, from a few small reads. A file that is only named like one that
 * Clove cleans is refused, since its sender would take it for clean.
 */
export async function kindOf(name: string, source: ByteSource): Promise<Verdict> {
  const verdict = await kindByContent(name, source);
  const promisesMore = [OFFICE_NAMES, OPENDOCUMENT_NAMES, OTHER_NAMES].some((names) => names.test(name));
  return verdict === 'other' && promisesMore ? phrase('cleaning.misnamed') : verdict;
}

async function kindByContent(name: string, source: ByteSource): Promise<Verdict> {
  const head = await source.read(0, Math.min(source.size, HEAD_BYTES));
  const text = head.toString('latin1');
  if (text.startsWith('PK\x03\x04')) return kindOfZip(name, text, source);
  if (text.startsWith(COMPOUND_FILE))
    return (await isEncryptedOffice(head, source)) ? phrase('cleaning.encrypted') : 'other';
  if (QUICKTIME_START.test(text) && head.readUInt32BE() <= source.size)
    return text.startsWith(`ftyp${RAW_BRAND}`, 4) ? 'other' : 'boxes';
  // An archive or a letter can hold a PDF near its start without being one.
  const isPdf = /\.pdf$/i.test(name) ? text.includes('%PDF-') : /^(\xef\xbb\xbf)?\s*%PDF-/.test(text);
  return isPdf ? 'pdf' : 'other';
}

async function kindOfZip(name: string, head: string, source: ByteSource): Promise<Verdict> {
  if (/^.{30}mimetype.{0,64}application\/vnd\.oasis\.opendocument\./s.test(head)) return 'opendocument';
  const directory = await zipDirectoryOf(source);
  if (!directory?.entries.length) {
    const startsAsOffice = /^.{30}(\[Content_Types\]\.xml|_rels\/\.rels|docProps\/)/s.test(head);
    return startsAsOffice || OFFICE_NAMES.test(name) ? phrase('cleaning.damaged') : 'other';
  }
  const names = directory.entries.map((entry) => entry.name.toLowerCase());
  const has = (wanted: string): boolean => names.includes(wanted);
  if (has('meta-inf/manifest.xml') && has('content.xml')) return 'opendocument';
  // A binary workbook keeps its authors and paths in records that Clove does not read.
  if (!has('[content_types].xml') || has('xl/workbook.bin')) return 'other';
  return OFFICE_NAMES.test(name) || names.some((each) => /^(word|xl|ppt)[/\\]/.test(each)) ? 'office' : 'other';
}

/** Office wraps an encrypted document in its older format, whose directory names the streams. */
async function isEncryptedOffice(head: Buffer, source: ByteSource): Promise<boolean> {
  if (head.length < 512) return false;
  const start = (head.readUInt32LE(48) + 1) * 2 ** head.readUInt16LE(30);
  if (start >= source.size) return false;
  const directory = await source.read(start, Math.min(source.size - start, COMPOUND_DIRECTORY_BYTES));
  return ENCRYPTED_STREAMS.some((stream) => directory.includes(Buffer.from(stream, 'utf16le')));
}
