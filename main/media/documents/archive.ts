import { crc32 } from 'node:zlib';
import { unzipSync, type Zippable, zipSync } from 'fflate';
import { asBuffer, phrase } from '../../base';
import { sourceOf } from './cleaning';
import type { Context } from './context';
import { MIB } from './limits';
import { damaged, encrypted, Refusal, tooManyParts } from './refusal';
import { zipDirectoryOf } from './zip-directory';

/** The files of a ZIP by name, in order. */
export type Archive = Map<string, Buffer>;

/** The earliest time that a ZIP can state. It has no time zone. */
const NO_TIME = new Date(1980, 0, 1);
/** OpenDocument wants its type readable, and the rest would get no smaller. */
const STORED = /^mimetype$|\/$|\.(jpe?g|png|gif|webp|mp4|m4[av]|mov|mp3|docx|xlsx|pptx)$/i;

export async function unpack(file: Buffer, { findings, limits, unpacked }: Context): Promise<Archive> {
  const directory = await zipDirectoryOf(sourceOf(file));
  if (directory && directory.count > limits.entries) throw tooManyParts(limits.entries);
  if (!directory || directory.entries.length !== directory.count) throw damaged();
  if (directory.entries.some((entry) => entry.encrypted)) throw encrypted();

  const keys: string[] = [];
  const files = unzipSync(file, {
    filter({ name, size, originalSize, mtime }) {
      if ((unpacked.bytes += Math.max(size, originalSize)) > limits.unpackedBytes)
        throw new Refusal(phrase('cleaning.tooLargeUnpacked', { mebibytes: limits.unpackedBytes / MIB }));
      if (new Date(mtime).getFullYear() > NO_TIME.getFullYear()) findings.remove('cleaning.archiveTimes');
      keys.push(name);
      return true;
    },
  });
  const archive: Archive = new Map();
  for (const [index, { name, crc }] of directory.entries.entries()) {
    const content = files[keys[index] ?? ''];
    if (!content || crc32(content) !== crc || archive.has(name)) throw damaged();
    archive.set(name, asBuffer(content));
  }
  return archive;
}

/** A ZIP with names and content alone: no times, owners, extra fields or comments. */
export function pack(archive: Archive): Buffer {
  const files: Zippable = {};
  for (const [name, content] of archive) files[name] = [content, { level: STORED.test(name) ? 0 : 6 }];
  return asBuffer(zipSync(files, { mtime: NO_TIME }));
}
